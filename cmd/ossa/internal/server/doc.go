// Package server answers queries on index directories over HTTP. It has a JSON
// API under /api, which openapi.yaml describes; infini-gram mini's protocol at
// POST /; and a search page at GET /.
//
// A query passes the guards (access.go), waits for its turn (gate.go), is decoded
// (request.go), borrows the newest snapshot of its index (source.go) and runs
// (api.go, lines.go, lists.go, infinigram.go). One that may be costly gives up its
// turn once decoded, and waits at a second, narrower gate. routes.go joins these steps.
package server
