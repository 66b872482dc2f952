package server

import (
	"context"
	"net/http"
	"time"
)

const (
	// turnsPerProcessor lets short queries pass a few long ones, and yet leaves
	// the scheduler time to refuse the excess promptly.
	turnsPerProcessor = 4
	longestWait       = time.Second

	// mostCostlyTurns bounds the memory of costly queries on a machine of any size:
	// corpus.DefaultWorkLimit bounds that of each.
	mostCostlyTurns = 4
)

var errBusy = &refusal{http.StatusServiceUnavailable, "the server is busy; try again shortly"}

// A gate bounds the work in progress. A query holds a place from its header to
// the end of its reply, which bounds memory. It holds a turn only while it
// computes, so a slow client never keeps a processor from others.
type gate struct {
	places, turns chan struct{}
	patience      time.Duration
}

func newGate(places, turns int) *gate {
	return &gate{places: make(chan struct{}, places), turns: make(chan struct{}, turns), patience: longestWait}
}

// A costlyGate is a second gate, for queries that may run to the time limit. They
// get half of the places and half of the processors, so counts keep the rest.
type costlyGate struct {
	*gate
	threads int // of one query
}

func newCostlyGate(opts Options, processors int) costlyGate {
	share := max(processors/2, 1)
	turns := min(share, mostCostlyTurns)
	g := newGate(max(opts.MaxRequests/2, 1), turns)
	g.patience = opts.Timeout / 2 // the wait is part of a query's time
	return costlyGate{gate: g, threads: share / turns}
}

func (g *gate) enter() error {
	select {
	case g.places <- struct{}{}:
		return nil
	default:
		return errBusy
	}
}

func (g *gate) leave() { <-g.places }

func (g *gate) awaitTurn(ctx context.Context) error {
	select {
	case g.turns <- struct{}{}:
		return nil // with no timer made
	default:
	}
	select {
	case g.turns <- struct{}{}:
		return nil
	case <-time.After(g.patience):
		return errBusy
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (g *gate) endTurn() { <-g.turns }
