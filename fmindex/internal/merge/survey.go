package merge

import (
	"context"
	"sync/atomic"
)

// survey finds anchors in a text that has no samples, unless it has done so. It
// walks from some rows, whose positions it does not know, each as far as the next
// of them. Chaining those walks from the empty suffix on gives the positions.
func (t *Text) survey(ctx context.Context, w *Work) error {
	if t.surveyed != nil {
		return nil
	}
	s := &survey{Work: w, text: t, legs: make([]leg, (t.rows()-1)>>w.SurveyShift+1)}
	if err := inParallel(ctx, min(w.Threads, ceilDiv(len(s.legs), w.Lanes)), s.walkLegs); err != nil {
		return err
	}
	// LF mapping takes the whole text back to the empty suffix, so there is one cycle.
	anchors := make([]anchor, 0, len(s.legs))
	for at := t.end(); at.position != -1 || at.row != 0; {
		if at.position < 0 {
			return ErrInconsistent
		}
		anchors = append(anchors, at)
		leg := s.legs[at.row>>w.SurveyShift]
		at = anchor{at.position - leg.length, leg.endRow}
		if at.row == 0 && at.position >= 0 {
			return ErrInconsistent
		}
	}
	t.surveyed = anchors
	return nil
}

// A leg is a walk of a survey.
type leg struct{ endRow, length int }

type survey struct {
	*Work
	text           *Text
	legs           []leg // one for each group of 2^SurveyShift rows
	claimed, steps atomic.Int64
}

// startOf returns the row of a group where its leg starts: row 0 for group 0.
// Evenly spaced rows would not do, since those of a duplicated text alternate
// between its copies. The multiplier is 2^64 over the golden ratio, whose
// products' top bits spread evenly.
func (s *survey) startOf(group int) int {
	return group<<s.SurveyShift | int(uint64(group)*0x9e3779b97f4a7c15>>(64-s.SurveyShift))
}

func (s *survey) walkLegs(ctx context.Context) error {
	rows, symbols := make([]int, 0, s.Lanes), make([]uint16, s.Lanes)
	groups, entered := make([]int, s.Lanes), make([]int, s.Lanes) // each lane's leg, and its first round
	unclaimed, steps := true, 0
	for round := 0; ; round++ {
		for unclaimed && len(rows) < s.Lanes {
			group := int(s.claimed.Add(1)) - 1
			unclaimed = s.startOf(group) < s.text.rows()
			if unclaimed {
				groups[len(rows)], entered[len(rows)] = group, round
				rows = append(rows, s.startOf(group))
			}
		}
		if len(rows) == 0 {
			return ctx.Err()
		}
		if err := s.text.step(rows, symbols[:len(rows)]); err != nil {
			return err
		}
		steps += len(rows)
		for i := len(rows) - 1; i >= 0; i-- {
			if rows[i] == s.startOf(rows[i]>>s.SurveyShift) {
				s.legs[groups[i]] = leg{rows[i], round + 1 - entered[i]}
				last := len(rows) - 1
				rows[i], groups[i], entered[i] = rows[last], groups[last], entered[last]
				rows = rows[:last]
			}
		}
		if steps >= pauseSteps {
			if err := s.count(ctx, steps); err != nil {
				return err
			}
			steps = 0
		}
	}
}

// count adds to the steps taken. A forged transform could lead a walk in circles.
func (s *survey) count(ctx context.Context, steps int) error {
	if int(s.steps.Add(int64(steps))) > s.text.rows() {
		return ErrInconsistent
	}
	s.advance(steps)
	return ctx.Err()
}
