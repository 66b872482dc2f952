package search

import "math"

// A forecast tells how long a walk will be, from the rate at which its branches lose
// rows. It ends when none are left.
type forecast struct {
	due      int // the steps at which to look next
	interval int
	looks    int
	rows     int // at the first look
}

func (w *Walker) newForecast() forecast {
	// A shorter walk loses its rows too unevenly to tell, and has little to waste.
	const shortest, looks = 1 << 20, 32
	left := w.Work.limit - w.Work.taken
	if !w.Tentative || left < shortest {
		return forecast{due: math.MaxInt}
	}
	return forecast{due: w.Work.taken + left/looks, interval: left / looks}
}

// hopeless reports whether, at the rate since the first look, the walk would take
// several times the steps that it has left.
func (f *forecast) hopeless(w *Walker) bool {
	const margin = 4
	rows := 0
	for i := range w.waiting {
		lo, hi := w.waiting[i].Cursor.Rows()
		rows += hi - lo
	}
	f.due = w.Work.taken + f.interval
	if f.looks == 0 {
		f.rows = rows
	}
	intervalsLeft := (w.Work.limit-w.Work.taken)/f.interval + 1
	hopeless := rows*f.looks > margin*intervalsLeft*(f.rows-rows)
	f.looks++
	return hopeless
}
