package corpus

import (
	"math"

	"github.com/ossa/ossa/fmindex"
)

// grepTuning is all that changes how Grep works and not what it yields. Tests use
// their own, to take every path on a small text.
type grepTuning struct {
	bytesPerTask int // of a scan
	window       int // how much of a very long line is read at once
	choose       func(s *grepSearch, seeds *shardMatches, limited bool) grepWay
}

// A task's text fits in a processor's second-level cache.
var estimatedTuning = grepTuning{bytesPerTask: 256 << 10, window: 16 << 10, choose: cheaperWay}

// A grepWay is how to search a shard that has seeds.
type grepWay struct {
	scanFirst   int // bytes to scan before the rest is located; math.MaxInt is all
	hitsPerTask int
}

// documentBytes is as many bytes as a scan reads in the time that it takes to
// start on a document.
const documentBytes = 64

// cheaperWay estimates the costs, in steps, of locating a shard's seeds and decoding
// their lines, and of scanning it.
func cheaperWay(s *grepSearch, seeds *shardMatches, limited bool) grepWay {
	const (
		typicalLine     = 64 // bytes
		mostContext     = 1 << 10
		sorting         = 4 // steps for a hit
		comparedPerStep = 8 // bytes, where a scan confirms a match
		mostHits        = 1 << 10
		mostFrames      = 16
	)
	c := costsOf(s.ix.set, seeds.shard)
	hits, reading := float64(seeds.count), float64(c.scan)+1
	perHit := c.verify(typicalLine * (1 + min(s.Before, mostContext) + min(s.After, mostContext)))
	locating := hits * float64(c.locate+sorting)

	// Close hits share what is decoded. If they fall at random, they leave a share of
	// exp(-hits × perHit / reading) of the text undecoded.
	byHits := locating - reading*math.Expm1(-hits*float64(perHit)/reading)
	scanning := reading + hits*float64(s.reach)/comparedPerStep
	if s.approximate { // each pattern is tried at each byte
		scanning += float64(seeds.shard.TextBytes) * float64(len(s.plan.plan.targets))
	}
	bytesPerStep := float64(seeds.shard.TextBytes+documentBytes*seeds.shard.Pieces) / scanning

	way := grepWay{scanFirst: math.MaxInt, hitsPerTask: min(max(s.tuning.bytesPerTask/(perHit*c.bytesPerStep), 1), mostHits)}
	if s.ix.set.Preset == fmindex.Search { // a task holds a whole frame for each hit
		way.hitsPerTask = min(way.hitsPerTask, mostFrames)
	}
	if s.scanIsWithin(seeds, byHits*bytesPerStep) {
		return way
	}
	// Nothing can be shown until every hit is located. If that takes long, a scan of the
	// shard's start finds the first lines before it, and perhaps all that are wanted.
	const noticeable = 1 << 20 // steps: some tens of milliseconds
	switch {
	case limited:
		way.scanFirst = int(locating / 4 * bytesPerStep)
	case locating > noticeable:
		way.scanFirst = int(locating / 32 * bytesPerStep)
	default:
		way.scanFirst = 0
	}
	return way
}

// scanIsWithin reports whether a scan of a shard reads at most so many bytes.
func (s *grepSearch) scanIsWithin(seeds *shardMatches, bytes float64) bool {
	shard := seeds.shard
	if float64(shard.TextBytes+documentBytes*shard.Pieces) <= bytes {
		return true
	}
	if s.Documents == nil || shard.FirstDoc > math.MaxUint32 {
		return false
	}
	docs := s.Documents.Iterator()
	docs.AdvanceIfNeeded(uint32(shard.FirstDoc))
	for docs.HasNext() && bytes >= 0 {
		piece := int(docs.Next()) - shard.FirstDoc
		if piece >= shard.Pieces {
			break
		}
		length, err := shard.Index.DocumentLen(piece)
		if err != nil {
			return false // locating will report it
		}
		bytes -= float64(length + documentBytes)
	}
	return bytes >= 0
}
