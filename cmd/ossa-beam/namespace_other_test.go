//go:build !linux

package main

import (
	"errors"
	"os/exec"
)

var errNoNamespaces = errors.New("only Linux has them")

func isolate(*exec.Cmd) error { return errNoNamespaces }
func raiseLoopback() error    { return errNoNamespaces }
func tieToParent(*exec.Cmd)   {}
