package main

import (
	"os"

	"golang.org/x/sys/windows"
)

// enableColor reports whether a terminal will act on colour codes. A console prints
// them as text until it is put in virtual-terminal mode, which an old one refuses.
func enableColor(terminal *os.File) bool {
	console := windows.Handle(terminal.Fd())
	var mode uint32
	if err := windows.GetConsoleMode(console, &mode); err != nil {
		return false
	}
	return windows.SetConsoleMode(console, mode|windows.ENABLE_PROCESSED_OUTPUT|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING) == nil
}
