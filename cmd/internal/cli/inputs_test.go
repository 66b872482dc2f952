package cli

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

func TestReadList(t *testing.T) {
	path := filepath.Join(t.TempDir(), "list")
	for list, want := range map[string][]string{
		"\ufeffa b\r\n\r\nc\xff\n":          {"a b", "c\xff"},
		"a\nb\x00c\x00d\x00":                {"a\nb", "c", "d"},
		"\xff\xfea\x00\r\x00\n\x00\xe9\x00": {"a", "é"},
	} {
		require.NoError(t, os.WriteFile(path, []byte(list), 0o644))
		paths, err := ReadList(path)
		require.NoError(t, err)
		assert.Equal(t, want, paths)
	}
}

func TestExpandWildcards(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a.jsonl", "b.jsonl", "[1].txt", "1.txt"} {
		require.NoError(t, os.WriteFile(name, nil, 0o644))
	}
	assert.Equal(t, []string{"a.jsonl", "b.jsonl", "-", "[1].txt", "*.csv"}, expandWildcards([]string{"*.jsonl", "-", "[1].t?t", "*.csv"}))
}

// Every flag has an option that OverrideOptions copies, and InputFlags names it.
func TestEveryInputFlagIsKnown(t *testing.T) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	var stored, given files.Options
	AddInputFlags(flags, &given)
	flags.VisitAll(func(f *pflag.Flag) {
		assert.True(t, f.Name == "encoding" || slices.Contains(InputFlags, f.Name), f.Name)
		value := "csv"
		if f.Value.Type() == "bool" {
			value = "true"
		}
		require.NoError(t, flags.Set(f.Name, value))
		require.NotEqual(t, given, stored)
		OverrideOptions(flags, &stored, &given)
		require.Equal(t, given, stored, f.Name)
	})
}
