package api

import (
	"encoding/base64"
	"slices"
	"strings"

	"annuaire/internal/result"
)

// Paging is the part of an input that asks for one page.
type Paging struct {
	Limit  int    `query:"limit" default:"100" minimum:"1" maximum:"1000" doc:"The most items on the page."`
	Cursor string `query:"cursor" maxLength:"2048" doc:"The next_cursor of the page before, with the same other parameters."`
}

// Page is part of a list.
type Page[T any] struct {
	Items      []T    `json:"items" nullable:"false"`
	NextCursor string `json:"next_cursor,omitempty" doc:"Absent on the last page."`
}

var errBadCursor = result.Errorf(result.ProtocolError, "the cursor is not one that this list gave")

// position returns what newPage was given as next, or "" for the first page.
func (p Paging) position() (string, error) {
	position, err := base64.RawURLEncoding.DecodeString(p.Cursor)
	if err != nil {
		return "", errBadCursor
	}
	return string(position), nil
}

// newPage takes as next any bytes that say where to go on, or "" at the end. The
// caller can read them.
func newPage[T any](items []T, next string) Page[T] {
	if items == nil {
		items = []T{}
	}
	return Page[T]{items, base64.RawURLEncoding.EncodeToString([]byte(next))}
}

// pageOf cuts a page from a whole list, which it sorts by a key that is unique and
// not empty. An item that stays is listed once, whatever changes between pages.
func pageOf[T any](p Paging, all []T, key func(T) string) (Page[T], error) {
	after, err := p.position()
	if err != nil {
		return Page[T]{}, err
	}
	rest := slices.DeleteFunc(slices.Clone(all), func(item T) bool { return after != "" && key(item) <= after })
	slices.SortFunc(rest, func(a, b T) int { return strings.Compare(key(a), key(b)) })
	if len(rest) <= p.Limit {
		return newPage(rest, ""), nil
	}
	return newPage(rest[:p.Limit], key(rest[p.Limit-1])), nil
}
