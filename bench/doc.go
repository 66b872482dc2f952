// Package bench measures, on a text of your own, what each variant of the
// wavelet trees and the FM-index costs in space, in access time and in search
// time. The command "ossa bench" prints and draws its [Result].
//
// # Method
//
// Queries are drawn once from a seed, and every variant gets the same ones.
// Positions are uniform, symbols are drawn by their frequency, and patterns are
// taken from the text. A latency is the time of a query that cannot start until
// the one before has answered; a batched time is that of independent queries
// given together. Queries run on one goroutine; a build may use more.
//
// All variants are built first. They then take turns, in a new order in each
// round, so that a busy spell of the machine falls on all alike. A variant is read
// whole before its first turn, and before each if much of it could stay in the
// cache. Each timing follows a warm-up. Each round has queries of its own, unless
// the run is so long that they must recur, and the first round is discarded. A slow
// variant answers fewer queries, so that it takes little longer.
//
// Every answer is checked, outside the timed part. Access, rank, select and
// extract are checked against a plain scan of the text. Each hit of locate must
// be an occurrence, and counts and hits must be the same in every index.
package bench
