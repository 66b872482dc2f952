//go:build ignore

// This program is built against release 1, with queries.go and sides.go. It answers
// as sdsl.cpp does, so that the same code times both releases.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/wavelet"
)

func main() {
	kind, path, scratch := os.Args[1], os.Args[2], os.Args[3]
	text, err := os.ReadFile(path)
	check(err)
	size, sides := build(kind, text, scratch)
	fmt.Println(size)
	for {
		var operation, file string
		if _, err := fmt.Scanln(&operation, &file); err != nil {
			return
		}
		data, err := os.ReadFile(file)
		check(err)
		elapsed, answers, err := sides[operation](queries{data: data})
		check(err)
		fmt.Println(int64(elapsed), answers)
	}
}

func build(kind string, text []byte, scratch string) (size int, sides map[string]side) {
	if kind == "wavelet" {
		tree, err := wavelet.New(text, nil)
		check(err)
		return tree.SizeBytes(), map[string]side{
			"access": accessing(tree), "rank": ranking(tree), "select": selecting(tree), "ranks": rankingAll(tree),
		}
	}
	var opts fmindex.Options
	check(opts.Preset.UnmarshalText([]byte(kind)))
	index, err := mappedIndex(text, &opts, scratch)
	check(err)
	return index.SizeBytes(), map[string]side{
		"count": counting(index), "counts": countingAll(index, 1), "locate": locating(index), "extract": extracting(index),
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
