package base

import (
	"context"
	"errors"
	"time"

	"annuaire/internal/gar/archive"
)

type Request struct {
	Treatment                         uint64
	Archive, ProjectName, Out, XSDDir string
	Limits                            archive.Limits
	Now                               time.Time
}
type Migration struct {
	Cause, Detail string
	Migrated      int
	Skipped       []string
	SkippedCount  int
}
type Purged struct{ Schools, Pupils, Staff int }
type Holding struct {
	Ident                  string
	Degree                 archive.Degree
	Archive                string
	Schools, Pupils, Staff int
}
type Person struct {
	OpaqueID string
	Present  bool
	Nodes    []string
}
type School struct {
	Ident  string
	Degree archive.Degree
	Nodes  []string
}

func (b Base) Import(context.Context, Request) (*Outcome, error) { return nil, errors.ErrUnsupported }
func Examine(context.Context, string, string, archive.Limits) (*Outcome, error) {
	return nil, errors.ErrUnsupported
}
func (b Base) Migrate(context.Context, uint64, string) (*Migration, error) {
	return nil, errors.ErrUnsupported
}
func (b Base) Purge(context.Context, uint64, string) (Purged, error) {
	return Purged{}, errors.ErrUnsupported
}
func (b Base) Holdings(context.Context) ([]Holding, error) { return nil, errors.ErrUnsupported }
func (b Base) Person(context.Context, string, string) (*Person, error) {
	return nil, errors.ErrUnsupported
}
func (b Base) School(context.Context, string) (*School, error) { return nil, errors.ErrUnsupported }
