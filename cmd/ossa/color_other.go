//go:build !windows

package main

import "os"

// enableColor reports whether a terminal will act on colour codes.
func enableColor(*os.File) bool { return true }
