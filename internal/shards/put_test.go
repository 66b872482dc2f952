package shards

import (
	"io/fs"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAFileThatCannotBeReplacedMayStayIfItIsTheSame(t *testing.T) {
	refuse := func(string, string) error { return fs.ErrPermission } // as Windows does for a mapped file
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("temp", []byte("shard"), 0o666))
	assert.ErrorIs(t, replace("temp", "absent", refuse), fs.ErrPermission)
	for _, damaged := range []string{"", "shar", "sharp", "shards"} {
		require.NoError(t, os.WriteFile("old", []byte(damaged), 0o666))
		assert.ErrorIs(t, replace("temp", "old", refuse), fs.ErrPermission, damaged)
	}
	require.NoError(t, os.WriteFile("old", []byte("shard"), 0o666))
	require.NoError(t, replace("temp", "old", refuse))
	assert.NoFileExists(t, "temp")
	assert.FileExists(t, "old")
}
