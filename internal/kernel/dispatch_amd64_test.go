//go:build !purego

package kernel

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSlowDepositIsKnown(t *testing.T) {
	for name, c := range map[string]struct {
		vendor  string
		version uint32
		fast    bool
	}{
		"Haswell":   {"Genu", 0x000306c3, true},
		"Excavator": {"Auth", 0x00660f01, false},
		"Zen 2":     {"Auth", 0x00830f10, false},
		"Dhyana":    {"Hygo", 0x00900f01, false},
		"Zen 3":     {"Auth", 0x00a00f11, true},
		"Zen 5":     {"Auth", 0x00b00f21, true},
	} {
		v := c.vendor
		ebx := uint32(v[0]) | uint32(v[1])<<8 | uint32(v[2])<<16 | uint32(v[3])<<24
		require.Equal(t, c.fast, hasFastDeposit(func(uint32) (uint32, uint32) { return c.version, ebx }), name)
	}
}

func TestSelectByDepositMatchesItsTwin(t *testing.T) {
	if detect() < BMI2 {
		t.Skip("the processor lacks BMI2")
	}
	const w = 0x8000_0f00_a5a5_0001
	for k := range 14 {
		require.Equal(t, selectPortable(w, k), selectBMI2(w, k))
	}
}
