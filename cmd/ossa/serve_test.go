package main

import (
	"net"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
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

func TestATokenFileIsReadHoweverItWasSaved(t *testing.T) {
	flags := serveFlags{tokenFile: filepath.Join(t.TempDir(), "token")}
	for _, content := range []string{"key", " key\r\n", "\ufeffkey\n", "\xff\xfek\x00e\x00y\x00\r\x00\n\x00"} {
		require.NoError(t, os.WriteFile(flags.tokenFile, []byte(content), 0o600))
		token, err := flags.readToken(true)
		require.NoError(t, err, "%q", content)
		assert.Equal(t, "key", token)
	}
}
