package benchreport

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
)

// inScale returns the largest of values that is not far beyond their median. A
// variant a thousand times as slow as the rest would squeeze them into a corner.
func inScale(values []float64) float64 {
	const far = 16
	sorted := slices.Sorted(slices.Values(values))
	end := slices.IndexFunc(sorted, func(v float64) bool { return v > far*sorted[len(sorted)/2] })
	if end < 0 {
		end = len(sorted)
	}
	return sorted[end-1]
}

// logAxis makes a logarithmic axis that holds values with room for labels.
func logAxis(axis *plot.Axis, title string, values []float64, format func(float64) string) {
	const leastRatio, padding = 1.6, 0.09
	low, high := math.Log(slices.Min(values)), math.Log(slices.Max(values))
	pad := max(padding*(high-low), (math.Log(leastRatio)-(high-low))/2)
	axis.Min, axis.Max = math.Exp(low-pad), math.Exp(high+pad)
	axis.Label.Text, axis.Scale = title, plot.LogScale{}
	var ticks plot.ConstantTicks
	for _, value := range logTicks(axis.Min, axis.Max) {
		ticks = append(ticks, plot.Tick{Value: value, Label: format(value)})
	}
	axis.Tick.Marker = ticks
}

// logTicks returns round numbers from low to high: the roundest kind of which
// there are enough.
func logTicks(low, high float64) (ticks []float64) {
	const enough = 4
	for _, steps := range [][]float64{
		{1}, {1, 3}, {1, 2, 5}, {1, 1.5, 2, 3, 5, 7},
		{1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9},
		{1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9},
	} {
		ticks = ticks[:0]
		for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
			for _, step := range steps {
				if value := step * math.Pow10(power); low <= value && value <= high {
					ticks = append(ticks, value)
				}
			}
		}
		if len(ticks) >= enough {
			break
		}
	}
	return ticks
}
