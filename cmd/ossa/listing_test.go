package main

import (
	"fmt"
	"testing"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"

	"github.com/ossa/ossa/cmd/internal/promises"
)

func TestFlagListing(t *testing.T) {
	var lines []string
	for _, cmd := range newRootCommand().Commands() {
		assert.Contains(t, cmd.Example, cmd.CommandPath(), "its help needs an example")
		lines = append(lines, cmd.CommandPath())
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			lines = append(lines, fmt.Sprint(cmd.CommandPath(), " --", flag.Name, " ", flag.Value.Type()))
			if flag.Shorthand != "" {
				lines = append(lines, fmt.Sprint(cmd.CommandPath(), " -", flag.Shorthand, " is --", flag.Name))
			}
		})
	}
	promises.RequireListed(t, "../../testdata/flags.txt", lines)
}
