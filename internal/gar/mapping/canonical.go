package mapping

import (
	"cmp"
	"slices"
)

func sortedSet[T cmp.Ordered](values []T) []T {
	slices.Sort(values)
	return slices.Compact(values)
}
