package fmindex

// The text of an index is its documents with a separator between each two. Its
// symbols are the end of the text, the separator, and then the bytes that occur.
const (
	endSymbol = iota
	separatorSymbol
	firstByteSymbol
)

// An alphabet maps between bytes and symbols.
type alphabet struct {
	symbolOf [256]uint16 // 0 for a byte that the text lacks
	byteOf   [512]byte   // 0 for the first two symbols; padded to spare a bounds check
	// c is the C array: for each symbol the number of smaller ones in the text, which
	// is the first row that starts with it; and then the number of rows.
	c []int
}

func (s *summary) alphabet() *alphabet {
	a := &alphabet{c: []int{0, 1, 1 + s.separators()}}
	for b, count := range &s.Counts {
		if count > 0 {
			symbol := a.size()
			a.symbolOf[b], a.byteOf[symbol] = uint16(symbol), byte(b)
			a.c = append(a.c, a.c[symbol]+count)
		}
	}
	return a
}

// counts returns how often each symbol occurs.
func (a *alphabet) counts() []int {
	counts := make([]int, a.size())
	for symbol := range counts {
		counts[symbol] = a.c[symbol+1] - a.c[symbol]
	}
	return counts
}

func (a *alphabet) size() int { return len(a.c) - 1 }

// reverse fills text with the bytes of as many symbols, which a walk met last to first.
func (a *alphabet) reverse(text []byte, symbols []uint16) {
	for i, symbol := range symbols {
		text[len(text)-1-i] = a.byteOf[symbol%512]
	}
}
