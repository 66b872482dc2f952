// Package words turns a text into a sequence over a large alphabet. A word is a
// maximal run of [A-Za-z0-9_], and words are numbered by first appearance.
package words

import (
	"errors"
	"io"
)

// A Vocabulary lists the distinct words of a text, by number.
type Vocabulary struct {
	Words  []string
	Counts []uint64 // how often each occurs

	numbers map[string]uint32
}

// Count reads r to its end and returns its vocabulary. Its memory does not grow
// with the text, only with the vocabulary.
func Count(r io.Reader) (*Vocabulary, error) { return scan(r, func(uint32) {}) }

// Split is Count that also returns the number of each word of the text, in order.
func Split(r io.Reader) ([]uint32, *Vocabulary, error) {
	var sequence []uint32
	v, err := scan(r, func(number uint32) { sequence = append(sequence, number) })
	if err != nil {
		return nil, nil, err
	}
	return sequence, v, nil
}

func scan(r io.Reader, visit func(number uint32)) (*Vocabulary, error) {
	v := &Vocabulary{numbers: map[string]uint32{}}
	buf := make([]byte, 64<<10)
	var word []byte // it may span reads
	for {
		n, err := r.Read(buf)
		for _, b := range buf[:n] {
			if inWord[b] {
				word = append(word, b)
			} else if len(word) > 0 {
				visit(v.add(word))
				word = word[:0]
			}
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
	}
	if len(word) > 0 {
		visit(v.add(word))
	}
	v.numbers = nil
	return v, nil
}

func (v *Vocabulary) add(word []byte) uint32 {
	number, ok := v.numbers[string(word)]
	if !ok {
		number = uint32(len(v.Words))
		v.Words, v.Counts = append(v.Words, string(word)), append(v.Counts, 0)
		v.numbers[v.Words[number]] = number
	}
	v.Counts[number]++
	return number
}

var inWord = func() (table [256]bool) {
	for b := range table {
		table[b] = 'A' <= b && b <= 'Z' || 'a' <= b && b <= 'z' || '0' <= b && b <= '9' || b == '_'
	}
	return table
}()
