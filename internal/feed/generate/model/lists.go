package model

import "slices"

func distinct[T comparable](items []T) []T {
	var kept []T
	for _, item := range items {
		kept = appendNew(kept, item)
	}
	return kept
}

func appendNew[T comparable](items []T, item T) []T {
	if slices.Contains(items, item) {
		return items
	}
	return append(items, item)
}

// without removes in place an item that is there.
func without[T comparable](items []T, item T) []T {
	i := slices.Index(items, item)
	return slices.Delete(items, i, i+1)
}

// those returns a new list of the items that fit.
func those[T any](items []T, fits func(T) bool) []T {
	var kept []T
	for _, item := range items {
		if fits(item) {
			kept = append(kept, item)
		}
	}
	return kept
}
