//go:build !linux && !darwin

package mem

import "io/fs"

func advise([]byte, Advice) {}

func isResident([]byte) bool { return true }

func isForeign(fs.FileInfo) bool { return false }
