package hybrid

import (
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// CopyBits writes bits from..from+n over those of dst from bit to on.
// It requires 0 <= from <= from+n <= Len.
func (v Vector) CopyBits(dst []uint64, to, from, n int) {
	for end := from + n; from < end; {
		b := v.decodeBlock(from >> blockShift)
		width := min(end, from|(blockBits-1)+1) - from
		bitpack.Copy(dst, to, b[:], from%blockBits, width)
		from, to = from+width, to+width
	}
}

func (v Vector) decodeBlock(n int) (b block) {
	_, offset, modes := v.anchor(n >> 1)
	dir := direction(n << blockShift)
	mode := modeOf(modes, dir)
	polarity := -uint64(mode & 1)
	if mode>>1 == uniform {
		for j := range blockWords {
			b[j] = polarity
		}
		return b
	}
	codes, book := mem.Bytes(v.words), codebooks[mode>>1]
	for pos, at := 0, offset+dir; pos < blockBits; at += dir | 1 {
		p, word := book.phrases[codes[at]], book.bits[codes[at]]^polarity
		end := min(pos+int(p.length), blockBits)
		for ; pos < end; pos += 64 { // the next phrase overwrites any excess
			j := pos >> 6 & (blockWords - 1)
			b[j] = b[j]&(1<<(pos&63)-1) | word<<(pos&63)
			b[j+1] = word >> (-pos & 63)
		}
		pos = end
		polarity ^= uint64(p.flip)
	}
	if dir != 0 {
		b.reverse()
	}
	return b
}
