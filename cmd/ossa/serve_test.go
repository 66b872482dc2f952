package main

import (
	"net"
	"testing"

	"github.com/stretchr/testify/assert"
)

// The addresses are only values here: nothing listens on them or dials them.
func TestExposureIsWarnedOfUnlessLoopbackOrGuarded(t *testing.T) {
	for _, ip := range []net.IP{net.IPv4zero, net.IPv6unspecified, net.IPv4(192, 0, 2, 1)} {
		assert.Contains(t, exposure(&net.TCPAddr{IP: ip}, ""), "can read all the indexed text")
		assert.Empty(t, exposure(&net.TCPAddr{IP: ip}, "sesame"))
	}
	for _, ip := range []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback} {
		assert.Empty(t, exposure(&net.TCPAddr{IP: ip}, ""))
	}
}
