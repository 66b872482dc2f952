package samples

import (
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/wavelet/blocked"
)

// lookupsInFlight is how many inverse samples are looked up together.
const lookupsInFlight = 64

// Rows replaces each number, which must be even and below Count, by the row of its
// sample. It needs the inverse samples.
func (s *Samples) Rows(numbers []int) error {
	for len(numbers) > 0 {
		n := min(len(numbers), lookupsInFlight)
		if err := s.lookUp(numbers[:n]); err != nil {
			return err
		}
		numbers = numbers[n:]
	}
	return nil
}

// lookUp goes in passes, each of which starts the loads that the next one needs.
func (s *Samples) lookUp(numbers []int) error {
	var rowBuffer, rankBuffer, handleBuffer [lookupsInFlight]int
	rows, ranks, handles := rowBuffer[:len(numbers)], rankBuffer[:len(numbers)], handleBuffer[:len(numbers)]
	for i, number := range numbers {
		rows[i] = number / 2
	}
	if err := s.inverse.GetAll(rows); err != nil {
		return err
	}
	for i := range rows {
		rows[i] <<= s.inverseShift() // the sample's row is this one or soon after
		if rows[i] > s.Length {
			return missing(numbers[i])
		}
	}
	if err := s.admit(rows); err != nil {
		return err
	}
	s.Prefetch(rows)
	for i, row := range rows {
		b := s.setOf(row)
		ranks[i], _ = s.rowsOf(b).Rank(row % blocked.BlockLen)
		if ranks[i] == b.count() {
			return missing(numbers[i])
		}
		handles[i] = s.handle(b, ranks[i])
	}
	if !s.Interleaved {
		if err := s.numbers.Prefetch(handles); err != nil {
			return err
		}
	}
	for i, row := range rows {
		b := s.setOf(row)
		skipped, err := s.scan(handles[i], b.count()-ranks[i], numbers[i])
		if err != nil {
			return err
		}
		row += s.rowsOf(b).Select(ranks[i]+skipped) - row%blocked.BlockLen
		if row > s.Length {
			return missing(numbers[i])
		}
		numbers[i] = row
	}
	return nil
}

func missing(number int) error { return chunk.Damaged("sample %d is missing", number) }

// scan looks for a number among n samples from a handle on, and returns how many
// come before it.
func (s *Samples) scan(handle, n, number int) (int, error) {
	width := s.numbers.Width
	for skipped := 0; skipped < n; {
		words, bit, length := s.words, handle, n
		if !s.Interleaved {
			page, inPage, pageLength, err := s.numbers.From(handle + skipped)
			if err != nil {
				return 0, err
			}
			words, bit, length = page, inPage*width, min(n-skipped, pageLength-inPage)
		}
		for i := range length {
			if bitpack.Read(words, bit+i*width, width) == uint64(number) {
				return skipped + i, nil
			}
		}
		skipped += length
	}
	return 0, missing(number)
}

// CheckInverse tests the inverse sample of an even number against its row.
func (s *Samples) CheckInverse(number, row int) error {
	high, err := s.inverse.Get(number / 2)
	if err == nil && high != row>>s.inverseShift() {
		return ErrDisagree
	}
	return err
}
