package merge

import "context"

// In a run, or a repeat of short period, that both texts hold, the bounds of a blind
// stretch draw closer at nearly every step, and its log overflows. But there the
// place moves by the same amount in each period. So a few steps are enough to guess
// the places of many stretches, and walking those together tests the guesses: a
// stretch's is right if the one before ends in it.

// maxPeriod is more than the longest period that overflows a log.
const maxPeriod = 32

// A trend is the places of some consecutive suffixes, a period and one more.
type trend []int

// after returns the place so many steps after the first, if the trend holds.
func (t trend) after(steps int) int {
	period := len(t) - 1
	return t[steps%period] + steps/period*(t[period]-t[0])
}

// findTrend takes the first steps of a stretch from its place. It returns nil if
// they have no trend.
func (w *walk) findTrend(ctx context.Context, s *stretch, place int) (trend, error) {
	places, probe := []int{place}, *w
	probe.visit = func(b *batch) { places = append(places, b.places[0]) }
	if err := probe.run(ctx, []stretch{{start: s.start, length: min(3*maxPeriod, s.length), lo: place, hi: place}}); err != nil {
		return nil, err
	}
	for period := 1; 3*period < len(places); period++ {
		t, steps := trend(places[:period+1]), period
		for steps < len(places) && t.after(steps) == places[steps] {
			steps++
		}
		if steps == len(places) {
			return t, nil
		}
	}
	return nil, nil
}

// extrapolate finds the end places of the first of some consecutive stretches, whose
// log overflowed, and of as many of the next as it can. It takes the place of the
// first, and visits nothing.
func (w *walk) extrapolate(ctx context.Context, stretches []stretch, place int) error {
	t, err := w.findTrend(ctx, &stretches[0], place)
	if err != nil {
		return err
	}
	trials := []stretch{{start: stretches[0].start, length: stretches[0].length, lo: place, hi: place}}
	for _, s := range stretches[1:min(1+w.guesses, len(stretches))] {
		if t == nil || !s.overflowed {
			break
		}
		guess := min(max(t.after(stretches[0].start.position-s.start.position), 0), w.target.text.rows())
		trials = append(trials, stretch{start: s.start, length: s.length, lo: guess, hi: guess})
	}
	silent := *w
	silent.visit = nil
	if err := silent.run(ctx, trials); err != nil {
		return err
	}
	// Guessing further only after success keeps the waste within a multiple of the gain.
	w.guesses = 4*len(trials) - 1
	for i, trial := range trials {
		if trial.lo != place {
			w.guesses = 0
			break
		}
		place = trial.endLo
		stretches[i].endLo, stretches[i].endKnown, stretches[i].overflowed = place, true, false
	}
	return nil
}
