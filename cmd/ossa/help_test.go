package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryCommandHasAnExampleWithRealFlags(t *testing.T) {
	longFlag := regexp.MustCompile(` --([a-z-]+)`)
	for _, cmd := range newRootCommand().Commands() {
		examples := regexp.MustCompile(`ossa `+cmd.Name()+` [^|&\n]*`).FindAllString(cmd.Example, -1)
		assert.NotEmpty(t, examples, cmd.Name())
		for _, flag := range longFlag.FindAllStringSubmatch(strings.Join(examples, " "), -1) {
			assert.NotNil(t, cmd.Flag(flag[1]), "%s%s", cmd.Name(), flag[0])
		}
	}
}

// A flag is described in its command's section, or in one that commands share.
// A command with no section has a page of its own.
func TestTheManualHasEveryCommandAndFlag(t *testing.T) {
	page, err := os.ReadFile("../../docs/commands.md")
	require.NoError(t, err)
	sections := map[string]string{}
	for _, section := range strings.Split(string(page), "\n## ") {
		title, body, _ := strings.Cut(section, "\n")
		sections[title] = body
	}
	// These two take build's flags, and say so.
	sections["add"] += sections["build"]
	sections["update"] += sections["build"]
	for _, cmd := range newRootCommand().Commands() {
		assert.True(t, strings.Contains(string(page), "| [`"+cmd.Name()+"`]("), "the table lacks %s", cmd.Name())
		own, ok := sections[cmd.Name()]
		if !ok {
			continue
		}
		text := own + sections["Conventions"] + sections["Matching"]
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			assert.True(t, regexp.MustCompile(`--`+flag.Name+`[^a-z-]`).MatchString(text), "%s --%s", cmd.Name(), flag.Name)
		})
	}
}

func TestACommandIsDefinedAloneWhenItIsNamed(t *testing.T) {
	for name := range subcommands {
		commands := newRootCommand(name, "INDEX").Commands()
		if assert.Len(t, commands, 1) {
			assert.Equal(t, name, commands[0].Name())
		}
	}
	assert.Len(t, newRootCommand("help", "count").Commands(), len(subcommands))
}
