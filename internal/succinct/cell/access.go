package cell

// Access returns the digit at pos.
func Access(run []byte, w Width, pos int) int {
	switch w {
	case 1:
		return bit(run[uint(pos)/240*32:][:32], uint(pos)%240)
	case 2:
		c, at := (*[64]byte)(run[uint(pos)/224*64:]), uint(pos)%224
		return bit(c[:], at) | bit(c[28:], at)<<1
	case 3:
		c, at := (*[64]byte)(run[uint(pos)/128*64:]), uint(pos)%128
		return bit(c[:], at) | bit(c[16:], at)<<1 | bit(c[32:], at)<<2
	default:
		c, at := (*[128]byte)(run[uint(pos)/192*128:]), uint(pos)%192
		return bit(c[:], at) | bit(c[24:], at)<<1 | bit(c[48:], at)<<2 | bit(c[72:], at)<<3
	}
}
