package mem

import (
	"runtime"
	"sync/atomic"
)

// Advice tells the system how a mapped file will be read. It changes no result.
type Advice uint8

// The kinds of Advice.
const (
	Random     Advice = iota // read no more than the page that is touched
	Sequential               // read ahead
	willNeed                 // start to read these pages now
	mapNow                   // map these pages now, as a touch of each would
	dontNeed                 // take these pages out of the process, but keep them cached
)

// Advise says how the region's file will be read from now on.
func (r *Region) Advise(advice Advice) {
	if r.mapped {
		advise(r.data, advice)
	}
}

// Release takes the pages of a mapped file's bytes from..to out of the process's
// resident memory. Reading them again is safe, and maps them again.
func (r *Region) Release(from, to int) {
	if r.mapped {
		advise(r.data[from:to], dontNeed)
	}
}

// A Pager asks for the pages of a mapped file ahead of their use. Asking costs a
// system call, which is wasted on a file that is in memory; so it looks at one
// request in a few, and passes requests on only while some are found on disk.
// The zero value is ready, and it is safe for concurrent use.
type Pager struct {
	requests  atomic.Int64
	coldUntil atomic.Int64 // the last request to pass on

	blind   bool // the system does not tell what is in memory
	file    []byte
	touches []atomic.Uint32 // the requests in each hugePage of file
}

// Attach tells the pager its file, before any Fetch. It then maps all of a
// neighbourhood that it is often asked for, if that is in memory: one call does so in
// the time of a few page faults, and spares dozens.
//
// Linux calls every page of another user's file resident. For such a file the pager
// passes on every request.
func (p *Pager) Attach(file *Region) {
	const worthIt = 16 * hugePage
	if !file.mapped || runtime.GOOS != "linux" {
		return
	}
	p.blind = file.foreign
	if len(file.data) >= worthIt {
		p.file, p.touches = file.data, make([]atomic.Uint32, len(file.data)/hugePage)
	}
}

func (p *Pager) touch(b []byte) {
	const often = 16
	i := uint(address(b)-address(p.file)) / hugePage
	if i >= uint(len(p.touches)) || p.touches[i].Add(1) != often {
		return
	}
	if around := p.file[i*hugePage:][:hugePage]; isResident(around) {
		advise(around, mapNow)
	}
}

// Fetch starts to read the pages of b, unless they seem to be in memory.
func (p *Pager) Fetch(b []byte) {
	const firstLooks, lookEvery, passOn = 16, 32, 1024
	if len(b) == 0 {
		return
	}
	request := p.requests.Add(1)
	if (request <= firstLooks || request%lookEvery == 0) && !isResident(b[len(b)-1:]) {
		p.coldUntil.Store(request + passOn)
	}
	if p.blind || request <= p.coldUntil.Load() {
		advise(b, willNeed)
	} else {
		p.touch(b)
	}
}
