// Package skeleton builds optimal prefix codes whose skeleton trees are as small as possible.
package skeleton
