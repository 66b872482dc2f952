package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ossa/ossa/fmindex"
)

func TestThePresetHintComesOnceForAnIndexThatWouldGain(t *testing.T) {
	for _, variable := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(variable, t.TempDir())
	}
	quick, slow := presetHint{slowGrep / 2}, presetHint{slowGrep}
	assert.False(t, quick.isDue("idx", fmindex.Fast))
	assert.False(t, slow.isDue("idx", fmindex.Search))
	assert.True(t, slow.isDue("idx", fmindex.Fast))
	assert.False(t, slow.isDue("./idx", fmindex.Fast))
	assert.True(t, slow.isDue("other", fmindex.Small))
}
