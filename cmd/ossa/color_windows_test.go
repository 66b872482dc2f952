package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/windows"
)

func TestColorPutsAConsoleInVirtualTerminalMode(t *testing.T) {
	// This fails if the process has a console already, which serves as well.
	_, _, _ = windows.NewLazySystemDLL("kernel32.dll").NewProc("AllocConsole").Call()
	console, err := os.OpenFile("CONOUT$", os.O_RDWR, 0)
	require.NoError(t, err)
	defer func() { _ = console.Close() }()
	handle := windows.Handle(console.Fd())
	require.NoError(t, windows.SetConsoleMode(handle, windows.ENABLE_WRAP_AT_EOL_OUTPUT))

	assert.True(t, enableColor(console))
	var mode uint32
	require.NoError(t, windows.GetConsoleMode(handle, &mode))
	assert.EqualValues(t, windows.ENABLE_WRAP_AT_EOL_OUTPUT|windows.ENABLE_PROCESSED_OUTPUT|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING, mode)

	file, err := os.Open("main.go")
	require.NoError(t, err)
	defer func() { _ = file.Close() }()
	assert.False(t, enableColor(file))
}
