// Package export runs an export from end to end: directory, records, nodes,
// files, archive.
//
// An archive is published only if it comes from one state of the directory,
// holds a school and a person, and has passed the grammar in every file.
package export

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/complet"
	"annuaire/internal/gar/ldapsource"
	"annuaire/internal/gar/mapping"
	"annuaire/internal/gar/model"
	"annuaire/internal/gar/warning"
	"annuaire/internal/gar/xsd"
)

// maxValidators bounds memory: libxml2 holds the tree of each file it checks.
const maxValidators = 4

// Options describes one export.
type Options struct {
	LDAP ldapsource.Options
	Name archive.Name
	Out  string
}

// Report describes an export. After a failure it holds only the warnings.
type Report struct {
	archive.Published
	Files    int             `json:"files"`
	Counts   Counts          `json:"counts"`
	Warnings []warning.Group `json:"warnings"`
}

// Counts is what an archive holds.
type Counts struct {
	Schools int `json:"schools"`
	Pupils  int `json:"pupils"`
	Staff   int `json:"staff"`
	Classes int `json:"classes"`
	Groups  int `json:"groups"`
}

// Complet writes a complete archive.
func Complet(ctx context.Context, options Options) (Report, error) {
	if options.Name.Degree() != archive.SecondDegree {
		return Report{}, errors.New("first-degree (1D) archives are not supported yet; only 2D is")
	}
	schema, err := xsd.Complet(options.Name.Degree())
	if err != nil {
		return Report{}, err
	}
	return completUnder(ctx, schema, options)
}

func completUnder(ctx context.Context, schema *xsd.Schema, options Options) (Report, error) {
	// First, so that a wrong folder or a taken name is known before a long read.
	writer, err := archive.Create(options.Out, options.Name)
	if err != nil {
		return Report{}, err
	}
	defer writer.Discard()

	records, warnings, err := read(ctx, options.LDAP)
	if err != nil {
		return Report{}, interruptedOr(ctx, err)
	}
	nodes := complet.Build(records, warnings)
	failed := Report{Warnings: warnings.Groups()}
	if err := refuseEmpty(nodes); err != nil {
		return failed, err
	}
	files, err := pack(ctx, writer, options.Name, nodes, schema)
	if err != nil {
		return failed, interruptedOr(ctx, err)
	}
	published, err := writer.Publish()
	if err != nil {
		return failed, err
	}
	return Report{published, files, count(nodes), failed.Warnings}, nil
}

// refuseEmpty catches an account that may read too little. The GAR deletes
// whatever a complete archive lacks (contract 8.4).
func refuseEmpty(nodes *complet.Nodes) error {
	var lacking string
	switch {
	case len(nodes.Etabs) == 0:
		lacking = "second-degree school"
	case len(nodes.Eleves)+len(nodes.Enseignants) == 0:
		lacking = "pupil or member of staff"
	default:
		return nil
	}
	return fmt.Errorf("no %s can be exported, and the GAR would delete all those it holds;"+
		" check the base and what the account may read", lacking)
}

// interruptedOr hides the errors of a socket that was closed on purpose.
func interruptedOr(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return fmt.Errorf("interrupted, and nothing was published: %w", context.Cause(ctx))
	}
	return err
}

func read(ctx context.Context, options ldapsource.Options) (records *model.Records, warnings *warning.List, err error) {
	source, err := ldapsource.Open(ctx, options)
	if err != nil {
		return nil, nil, err
	}
	defer source.Close()
	err = source.Consistently(func() (err error) {
		records, warnings = nil, &warning.List{}
		records, err = mapping.Read(source, mapping.Options{Degree: archive.SecondDegree}, warnings)
		return err
	})
	return records, warnings, err
}

// pack compresses each file while others are validated, and returns their number.
func pack(ctx context.Context, writer *archive.Writer, name archive.Name, nodes *complet.Nodes, schema *xsd.Schema) (int, error) {
	validators, running := errgroup.WithContext(ctx)
	validators.SetLimit(min(runtime.GOMAXPROCS(0), maxValidators))
	files := 0
	var writeErr error
	for file := range nodes.Files() {
		member := name.Member(file.Kind, file.Part)
		validators.Go(func() error {
			if err := schema.Validate(file.Content); err != nil {
				return fmt.Errorf("%s breaks the grammar, so nothing was published: %w", member, err)
			}
			return nil
		})
		if writeErr = writer.Add(member, file.Content); writeErr != nil || running.Err() != nil {
			break
		}
		files++
	}
	return files, errors.Join(validators.Wait(), writeErr, ctx.Err())
}

func count(nodes *complet.Nodes) Counts {
	counts := Counts{Schools: len(nodes.Etabs), Pupils: len(nodes.Eleves), Staff: len(nodes.Enseignants)}
	for _, group := range nodes.Groupes {
		if group.Statut == complet.StatutDivision {
			counts.Classes++
		} else {
			counts.Groups++
		}
	}
	return counts
}
