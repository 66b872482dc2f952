package main

import "time"

const megabyte = 1e6

// race runs commands in turn, and returns the median seconds and the highest
// peak of memory, in megabytes, of each.
func (l *lab) race(commands ...[]string) (seconds, peaks []float64, err error) {
	times := make([][]float64, len(commands))
	peaks = make([]float64, len(commands))
	for range l.rounds {
		for i, command := range commands {
			p, err := l.measure(command...)
			if err != nil {
				return nil, nil, err
			}
			times[i], peaks[i] = append(times[i], p.elapsed.Seconds()), max(peaks[i], float64(p.peak)/megabyte)
		}
	}
	for _, t := range times {
		seconds = append(seconds, median(t))
	}
	return seconds, peaks, nil
}

// compareBuilds times whole processes, from the text's file to the index's.
func (l *lab) compareBuilds(corpus string) error {
	builds, _, err := l.bothBuilds(corpus)
	if err != nil {
		return err
	}
	seconds, peaks, err := l.race(append(builds, []string{l.sdsl, "build", "plain", l.path(corpus), l.temporary("sdsl")})...)
	if err != nil {
		return err
	}
	for i, peer := range []string{"release 1", "sdsl"} {
		row{corpus, "build on two threads, s", seconds[0], peer, seconds[1+i], ""}.print()
		row{corpus, "build's peak memory, MB", peaks[0], peer, peaks[1+i], ""}.print()
	}
	return nil
}

// compareProcesses counts one pattern in an index of sources-all, from a warm page cache.
func (l *lab) compareProcesses(index string) error {
	const corpus, pattern = "sources-all", "spin_lock_irqsave(&d"
	var peaks [2]float64
	command := func(peak *float64, words ...string) side {
		return func(queries) (time.Duration, digest, error) {
			p, err := l.measure(words...)
			if err != nil {
				return 0, 0, err
			}
			*peak = max(*peak, float64(p.peak)/megabyte)
			count, err := leadingNumber(p.output)
			return p.elapsed, digest(count), err
		}
	}
	t, err := l.contest(patternsOf(make([]byte, 2*patternLength), 1),
		command(&peaks[0], l.ossa, "count", index, pattern),
		command(&peaks[1], "rg", "--count-matches", "--text", "-F", pattern, l.path(corpus)))
	if err != nil {
		return err
	}
	row{corpus, "`ossa count` of one pattern, ms", t[0] / 1e6, "ripgrep", t[1] / 1e6, "whole process"}.print()
	row{corpus, "its peak memory, MB", peaks[0], "ripgrep", peaks[1], ""}.print()
	return nil
}
