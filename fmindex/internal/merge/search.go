package merge

import (
	"context"
)

// A search needs the place of each stretch's start, which is the last result of
// the stretch before. So as not to wait for it, a stretch starts blind: it searches
// with both the least and the greatest place. Backward search is monotonic, so the
// true place stays between the two, and they meet as soon as the string walked so
// far is one that the target lacks. The blind steps, mostly a few dozen, are
// walked again once the stretch before has ended.
//
// In a duplicated file the bounds never meet, and each stretch would again wait
// for the one before. But a step never moves two places apart. So one that keeps
// the distance between the bounds also keeps the true place's offset from the
// lower one, whatever that is. The other steps are few, and are logged as events.
// Replaying just those takes the true place from a stretch's start to its end.
// If they are too many to log, see periodic.go.

// An event is a step that brought the bounds closer: the lower bound before it,
// its symbol, and whether it was capped.
type event uint64

const symbolBits = 9

func newEvent(lo int, symbol uint16, capped bool) event {
	e := event(lo)<<(symbolBits+1) | event(symbol)<<1
	if capped {
		e |= 1
	}
	return e
}

func (e event) lo() int        { return int(e >> (symbolBits + 1)) }
func (e event) symbol() uint16 { return uint16(e>>1) % (1 << symbolBits) }
func (e event) capped() bool   { return e&1 != 0 }

// A target is a transform in which another text is searched.
type target struct {
	text *Text
	// For each symbol of the walked text: the target's own or, if it has none, the
	// place of every string that starts with it. The other is 0.
	symbolOf [1 << symbolBits]uint16
	placeOf  [1 << symbolBits]int

	// The left transform takes its pivot to end with the left text, and so to be
	// smaller than any string that starts with it. In the joined text it goes on, and
	// may be the greater. Such a string's place is therefore capped at the pivot's
	// row; LF mapping carries the correction on to the other settled suffixes. A
	// walked suffix is smaller than the pivot if its key is below pivotKey.
	pivotRow, pivotKey int
	setKeys            func(*batch) // nil if the keys are the rows
}

// newTarget returns a target that caps nothing.
func newTarget(text, walked *Text) *target {
	t := &target{text: text}
	own, ownInWalked, smaller := uint16(0), 0, 0
	for symbol, count := range text.Counts {
		if walked.has(symbol) {
			if text.has(symbol) {
				t.symbolOf[ownInWalked] = own
			} else {
				t.placeOf[ownInWalked] = smaller
			}
			ownInWalked++
		}
		if text.has(symbol) {
			own++
		}
		smaller += count
	}
	return t
}

// step is a step of backward search from each place. It overwrites translated.
func (t *target) step(places []int, symbols []uint16, keys []int, translated []uint16) error {
	symbols, keys, translated = symbols[:len(places)], keys[:len(places)], translated[:len(places)]
	for i, symbol := range symbols {
		translated[i] = t.symbolOf[symbol%(1<<symbolBits)]
	}
	if err := t.text.Tree.PlaceAll(places, translated); err != nil {
		return t.text.Named(err)
	}
	rows, pivotRow, pivotKey := t.text.rows(), t.pivotRow, t.pivotKey
	for i, place := range places {
		if translated[i] == 0 {
			place = t.placeOf[symbols[i]%(1<<symbolBits)]
		}
		limit := rows
		if keys[i] < pivotKey {
			limit = pivotRow
		}
		places[i] = min(place, limit)
	}
	return nil
}

// stepOne is step for one place.
func (t *target) stepOne(place int, symbol uint16, key int) (int, error) {
	places := []int{place}
	err := t.step(places, []uint16{symbol}, []int{key}, []uint16{0})
	return places[0], err
}

// replay returns the place at the end of a stretch that stayed blind, given that
// at its start.
func (t *target) replay(s *stretch, place int) (int, error) {
	var (
		places, keys        [2]int
		symbols, translated [2]uint16
	)
	offset := place // from the lower bound, which starts at 0
	for _, e := range s.log {
		key := t.pivotKey
		if e.capped() {
			key--
		}
		places = [2]int{e.lo(), min(e.lo()+offset, t.text.rows())}
		symbols, keys = [2]uint16{e.symbol(), e.symbol()}, [2]int{key, key}
		if err := t.step(places[:], symbols[:], keys[:], translated[:]); err != nil {
			return 0, err
		}
		offset = max(places[1]-places[0], 0)
	}
	return min(s.endLo+offset, t.text.rows()), nil
}

// search takes the lanes' places a step on, after their rows.
func (l *lanes) search() error {
	t, blind := l.target, l.blind
	if t.setKeys != nil {
		t.setKeys(l.view(0))
	} else {
		copy(l.keys, l.rows[:l.active])
	}
	copy(l.oldLos, l.los[:blind])
	if err := t.step(l.los[:l.active], l.symbols, l.keys, l.translated); err != nil || blind == 0 {
		return err
	}
	copy(l.oldHis, l.his[:blind])
	if err := t.step(l.his[:blind], l.symbols, l.keys, l.translated); err != nil {
		return err
	}
	for i := blind - 1; i >= 0; i-- {
		switch s, distance := l.stretches[i], l.his[i]-l.los[i]; {
		case distance <= 0:
			s.blind, s.overflowed = s.start.position-l.positions[i]-1, false
			l.blind--
			l.swap(i, l.blind)
		case distance == l.oldHis[i]-l.oldLos[i]:
		case len(s.log) == l.MaxEvents:
			s.overflowed = true
		default:
			s.log = append(s.log, newEvent(l.oldLos[i], l.symbols[i], l.keys[i] < t.pivotKey))
		}
	}
	return nil
}

// stretchesPerLane sets the size of a wave, which bounds the memory of the logs.
const stretchesPerLane = 4

// search visits the suffixes from the one before start down to the one at stop,
// with their places in the target. It takes the place of the start, and returns
// that of the last suffix.
func (w *walk) search(ctx context.Context, start anchor, stop, place int) (int, error) {
	anchors, err := w.text.anchors(ctx, w.Work, start, stop)
	if err != nil {
		return 0, err
	}
	stretches := make([]stretch, min(len(anchors), stretchesPerLane*w.Lanes*w.Threads))
	for len(anchors) > 0 {
		wave := stretches[:min(len(stretches), len(anchors))]
		for i := range wave {
			log := wave[i].log[:0]
			wave[i] = stretchFrom(anchors[i:], stop)
			wave[i].hi, wave[i].log = w.target.text.rows(), log
		}
		wave[0].lo, wave[0].hi = place, place
		place, err = w.searchWave(ctx, wave)
		if err != nil {
			return 0, err
		}
		anchors = anchors[len(wave):]
	}
	return place, nil
}

// searchWave searches consecutive stretches, of which the first is not blind.
func (w *walk) searchWave(ctx context.Context, wave []stretch) (place int, err error) {
	if err := w.run(ctx, wave); err != nil {
		return 0, err
	}
	again := make([]stretch, 0, len(wave))
	for i := range wave {
		s := &wave[i]
		if i > 0 && s.start.row != wave[i-1].endRow {
			return 0, ErrInconsistent
		}
		if s.blind > 0 {
			again = append(again, stretch{start: s.start, length: s.blind, lo: place, hi: place})
		}
		if s.overflowed {
			err = w.extrapolate(ctx, wave[i:], place)
		} else if !s.endKnown {
			s.endLo, err = w.target.replay(s, place)
		}
		if err != nil {
			return 0, err
		}
		place = s.endLo
	}
	return place, w.run(ctx, again)
}
