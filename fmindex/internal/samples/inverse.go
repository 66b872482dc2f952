package samples

import (
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/wavelet/blocked"
)

// lookupsInFlight is how many inverse samples are looked up together.
const lookupsInFlight = 64

// Rows replaces each number, which must be even, by the row of its sample. Any after
// the last sample stands for the end of the text, which has row 0. It needs the
// inverse samples.
func (s *Samples) Rows(numbers []int) error {
	for count := s.Count(); len(numbers) > 0; {
		n := 0
		for n < min(len(numbers), lookupsInFlight) && numbers[n] < count {
			n++
		}
		if n == 0 {
			numbers[0], numbers = 0, numbers[1:]
			continue
		}
		if err := s.lookUp(numbers[:n]); err != nil {
			return err
		}
		numbers = numbers[n:]
	}
	return nil
}

// lookUp goes in passes, each of which starts the loads that the next one needs.
func (s *Samples) lookUp(numbers []int) error {
	var rowBuffer, rankBuffer [lookupsInFlight]int
	rows, ranks := rowBuffer[:len(numbers)], rankBuffer[:len(numbers)]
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
		s.expect(rows[i])
	}
	s.Prefetch(rows)
	for i, row := range rows {
		b, err := s.setOf(row)
		if err != nil {
			return err
		}
		ranks[i], _ = s.rows.Set(b).Rank(row % blocked.BlockLen)
	}
	if err := s.seek(rows, ranks, numbers); err != nil {
		return err
	}
	for i, row := range rows {
		row += s.rows.Set(s.rows.Ref(row)).Select(ranks[i]) - row%blocked.BlockLen
		if row > s.Length {
			return missing(numbers[i])
		}
		numbers[i] = row
	}
	return nil
}

func missing(number int) error { return chunk.Damaged("sample %d is missing", number) }

// seek raises each rank, in the block of its row, to that of the sample with its number.
func (s *Samples) seek(rows, ranks, numbers []int) error {
	if s.Version == 1 {
		return s.seekInterleaved(rows, ranks, numbers)
	}
	var (
		owners  [lookupsInFlight]int
		indexes [lookupsInFlight]int
	)
	for i, row := range rows {
		if ranks[i] == s.rows.Ref(row).Count() {
			return missing(numbers[i])
		}
		owners[i], indexes[i] = i, s.handle(s.rows.Ref(row), ranks[i])
	}
	if err := s.numbers.prefetch(indexes[:len(rows)]); err != nil {
		return err
	}
	// Each round tries the next number with the right low byte. Half of the time it is
	// the right number.
	for pending := len(rows); pending > 0; {
		for k, i := range owners[:pending] {
			b := s.rows.Ref(rows[i])
			first := s.handle(b, 0)
			index, err := s.numbers.candidate(indexes[k], first+b.Count(), numbers[i])
			if err != nil {
				return err
			}
			if index == first+b.Count() {
				return missing(numbers[i])
			}
			indexes[k], ranks[i] = index, index-first
		}
		if err := s.numbers.prefetch(indexes[:pending]); err != nil {
			return err
		}
		tried := owners[:pending]
		pending = 0
		for k, i := range tried {
			number, err := s.numbers.get(indexes[k])
			if err != nil {
				return err
			}
			if number != numbers[i] {
				owners[pending], indexes[pending] = i, indexes[k]+1
				pending++
			}
		}
	}
	return nil
}

func (s *Samples) seekInterleaved(rows, ranks, numbers []int) error {
	for i, row := range rows {
		b := s.rows.Ref(row)
		for bit := s.handle(b, ranks[i]); ranks[i] < b.Count() && bitpack.Read(s.rows.Words, bit, s.width) != uint64(numbers[i]); bit += s.width {
			ranks[i]++
		}
		if ranks[i] == b.Count() {
			return missing(numbers[i])
		}
	}
	return nil
}

// CheckInverse tests the inverse sample of an even number against its row.
func (s *Samples) CheckInverse(number, row int) error {
	high, err := s.inverse.Get(number / 2)
	if err == nil && high != row>>s.inverseShift() {
		return ErrDisagree
	}
	return err
}
