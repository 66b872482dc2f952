package hybrid

import "math/bits"

// A codebook maps each byte to a phrase of bits. A phrase is read XOR the current
// polarity. In a codebook for sparse bits the polarity is the block's commoner bit;
// in one for runs it is the bit before the phrase, so that a run carries on.
type codebook struct {
	add, xor [256]scan   // each phrase's steps
	bits     [256]uint64 // the first bit lowest
	phrases  [256]phrase
}

type phrase struct {
	length  uint16
	balance int16 // ones less zeros
	flip    int8  // -1 if the polarity changes after the phrase, else 0
}

// The numbers of the codebooks. A uniform block has no codes.
const (
	uniform = iota
	raw
	firstModel
)

// A model says how runs of zeros and of ones end.
type model struct {
	zeros, ones hazard
	forRuns     bool
}

// A hazard ends a run that has r bits with probability a/(a+b+r-1). A small a gives the
// heavy tail of the runs in a Burrows-Wheeler transform; a large one, independent bits.
type hazard struct{ a, b uint64 }

// models are part of the file format. They were picked greedily from a grid, for the least
// size on the wavelet trees of English, source code and DNA, and on random bits.
var models = [...]model{
	{hazard{2, 4}, hazard{2, 4}, true},
	{hazard{2, 4}, hazard{2, 1}, false},
	{hazard{8, 24}, hazard{8, 24}, true},
	{hazard{3, 3}, hazard{3, 3}, true},
	{hazard{4, 8}, hazard{2, 1}, false},
	{hazard{64, 1024}, hazard{2, 1}, false},
}

// The last codes of a model's codebook are 64, 128, 256 and 512 zeros.
// The others are a complete prefix code of phrases shorter than those.
const (
	firstLongRun = 252
	shortestRun  = 64
)

var codebooks [firstModel + len(models)]*codebook

func init() {
	for n := range codebooks {
		codebooks[n] = new(codebook)
	}
	for code := range 256 {
		codebooks[raw].set(code, uint64(code), 8, false)
	}
	for m, model := range models {
		model.fill(codebooks[firstModel+m])
	}
}

func (c *codebook) set(code int, word uint64, length int, flips bool) {
	c.bits[code] = word
	c.phrases[code] = phrase{length: uint16(length), balance: int16(2*bits.OnesCount64(word) - length)}
	if flips {
		c.phrases[code].flip = -1
	}
	c.add[code], c.xor[code] = c.phrases[code].steps()
}

// fill is Tunstall's construction: it extends the likeliest phrase by a zero and by a one
// until the codes run out. Integers make the result the same on every processor.
func (m model) fill(book *codebook) {
	type candidate struct {
		word, lastBit, run uint64
		length             int
	}
	var candidates [firstLongRun]candidate
	var weights [firstLongRun]uint64
	candidates[0], weights[0] = candidate{run: 2}, 1<<48 // a phrase starts within a run
	for n := 1; n < firstLongRun; n++ {
		best, weight := 0, uint64(0)
		for k, w := range weights[:n] {
			if w > weight {
				best, weight = k, w
			}
		}
		c, h := candidates[best], m.zeros
		if c.lastBit == 1 {
			h = m.ones
		}
		weights[n] = weight * h.a / (h.a + h.b + c.run - 1)
		weights[best] -= weights[n]
		candidates[best] = candidate{c.word | c.lastBit<<c.length, c.lastBit, c.run + 1, c.length + 1}
		candidates[n] = candidate{c.word | (c.lastBit^1)<<c.length, c.lastBit ^ 1, 1, c.length + 1}
		if c.length+1 == shortestRun-1 {
			weights[best], weights[n] = 0, 0
		}
	}
	for code, c := range candidates {
		book.set(code, c.word, c.length, m.forRuns && c.lastBit == 1)
	}
	for code := firstLongRun; code < 256; code++ {
		book.set(code, 0, shortestRun<<(code-firstLongRun), false)
	}
}
