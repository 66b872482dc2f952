//go:build !linux && !darwin

package mem

func advise([]byte, Advice) {}

func isResident([]byte) bool { return true }
