#!/usr/bin/env bash
# Makes the benchmark corpora in the current directory, from Debian's packages.
set -euo pipefail
export LC_ALL=C

packages=$(mktemp -d packages.XXXXXX)
trap 'rm -rf "$packages"' EXIT
unpack() {
	(cd "$packages" && apt-get download -qq "$@" && for deb in *.deb; do dpkg -x "$deb" . && rm "$deb"; done)
}

english() { unpack dict-gcide && zcat "$packages/usr/share/dictd/gcide.dict.dz"; }

# One file lacks its final newline, so each is stripped on its own.
dna() {
	unpack ragout-examples kleborate-examples
	find "$packages" -name '*.fasta.gz' -o -name '*.fna.xz' | sort | while read -r file; do
		case $file in *.gz) zcat "$file" ;; *) xzcat "$file" ;; esac | grep -v '^>' | tr -cd A-Za-z
	done
}

sources-all() { unpack linux-source-6.1 && tar -xJOf "$packages/usr/src/linux-source-6.1.tar.xz" --wildcards '*.c' '*.h'; }

sources() { head -c $((200 << 20)) sources-all; }

# Nothing was tuned on this one.
go() { find "$(command go env GOROOT)/src/" -name '*.go' -type f -print0 | sort -z | xargs -0 cat | tr -d '\0'; }

for corpus in english dna sources-all sources go; do
	if [ ! -e "$corpus" ]; then
		echo "making $corpus" >&2
		"$corpus" >"$corpus.partial"
		mv "$corpus.partial" "$corpus"
	fi
done

# The one corpus that is a directory: all of Linux, file by file.
if [ ! -e tree ]; then
	echo "making tree" >&2
	unpack linux-source-6.1
	tar -xJf "$packages/usr/src/linux-source-6.1.tar.xz" -C "$packages"
	mv "$packages/linux-source-6.1" tree
fi
