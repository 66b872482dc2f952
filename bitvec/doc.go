// Package bitvec provides immutable bitvectors with rank and select.
package bitvec
