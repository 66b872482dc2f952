//go:build mips || mips64 || ppc64 || s390x

package mem

// Stop the build: a view would silently misread every stored number.
var _ = ossaNeedsALittleEndianMachine
