package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestBenchShowsProgressOnATerminal(t *testing.T) {
	w := newWorkspace(t)
	w.write("book", []byte("banana"))
	shown := w.onTerminal("ossa bench book --only trees --layouts fused --shapes optimal --lambdas 2 --queries 4 --repeats 1 2>&1 >table")
	assert.Regexp(t, `building fused optimal λ=2 +0%(?s:.*)timing, round 2 of 2 +66%.*\r +\r$`, shown)
}
