package api

import (
	"context"
	"net/http"

	"annuaire/internal/directory"
	"annuaire/internal/nomenclature"
)

// CodeListRef is the part of an input that names one layer of a nomenclature.
type CodeListRef struct {
	Name   string `path:"list"`
	School string `query:"school" doc:"A UAI, for that school's own layer of the list."`
}

func (in CodeListRef) ref() nomenclature.Ref {
	return nomenclature.Ref{Name: in.Name, School: in.School}
}

// CodeLabel is what a code stands for.
type CodeLabel struct {
	Label string `json:"label"`
}

// CodeListDraft is a local nomenclature to create (SDET SRV-6).
type CodeListDraft struct {
	nomenclature.Ref
	Title    string `json:"title,omitempty"`
	Replaces bool   `json:"replaces,omitempty" doc:"Hide the codes of the layers below."`
}

// CodeListBinding says where an attribute holds the codes, and what an unknown one gets.
type CodeListBinding struct {
	Check nomenclature.Check `json:"check" enum:"warn,refuse,none"`
	Tag   string             `json:"tag,omitempty"`
	Field int                `json:"field,omitempty"`
}

func (s *Server) summaryOfList(actor *directory.Actor, ref nomenclature.Ref) (nomenclature.Summary, error) {
	shown, err := s.Directory.CodeList(actor, ref, "")
	if err != nil {
		return nomenclature.Summary{}, err
	}
	return shown.Summary, nil
}

func (s *Server) registerNomenclatures() {
	const list, tag = " /nomenclatures/{list}", "Nomenclatures"
	handle(s, route{ID: "list-nomenclatures", Pattern: "GET /nomenclatures", Tag: tag, Summary: "List the nomenclatures"},
		func(_ context.Context, actor *directory.Actor, in *struct {
			Paging
			School string `query:"school" doc:"A UAI, for the lists as that school sees them."`
		}) (Page[nomenclature.Summary], error) {
			all, err := s.Directory.CodeLists(actor, in.School)
			if err != nil {
				return Page[nomenclature.Summary]{}, err
			}
			return pageOf(in.Paging, all, func(l nomenclature.Summary) string { return l.Name + " " + l.School })
		})
	handle(s, route{ID: "get-nomenclature", Pattern: "GET" + list, Tag: tag, Summary: "Describe a nomenclature"},
		func(_ context.Context, actor *directory.Actor, in *CodeListRef) (nomenclature.Summary, error) {
			return s.summaryOfList(actor, in.ref())
		})
	handle(s, route{ID: "list-codes", Pattern: "GET" + list + "/codes", Tag: tag, Summary: "List the codes of a nomenclature"},
		func(_ context.Context, actor *directory.Actor, in *struct {
			CodeListRef
			Paging
			Text string `query:"q" maxLength:"200" doc:"A code, or words of a label."`
		}) (Page[nomenclature.Listed], error) {
			shown, err := s.Directory.CodeList(actor, in.ref(), in.Text)
			if err != nil {
				return Page[nomenclature.Listed]{}, err
			}
			return pageOf(in.Paging, shown.Codes, func(listed nomenclature.Listed) string { return listed.Code.Code })
		})

	edit := func(ctx context.Context, actor *directory.Actor, verb string, e nomenclature.Edit) error {
		return s.Directory.EditCodeLists(ctx, actor, "nomenclature "+verb, e.Plan)
	}
	handle(s, route{ID: "create-nomenclature", Pattern: "POST /nomenclatures", Tag: tag, Status: http.StatusCreated, Summary: "Create a local nomenclature"},
		func(ctx context.Context, actor *directory.Actor, in *struct{ Body CodeListDraft }) (nomenclature.Summary, error) {
			if err := edit(ctx, actor, "create", nomenclature.Create(in.Body)); err != nil {
				return nomenclature.Summary{}, err
			}
			return s.summaryOfList(actor, in.Body.Ref)
		})
	handleEmpty(s, route{ID: "drop-nomenclature", Pattern: "DELETE" + list, Tag: tag, Summary: "Remove a layer, with its codes and bindings"},
		func(ctx context.Context, actor *directory.Actor, in *CodeListRef) error {
			return edit(ctx, actor, "drop", nomenclature.Drop{Ref: in.ref()})
		})
	handleEmpty(s, route{ID: "set-code", Pattern: "PUT" + list + "/codes/{code}", Tag: tag, Summary: "Add a code, or change its label"},
		func(ctx context.Context, actor *directory.Actor, in *struct {
			CodeListRef
			Code string `path:"code"`
			Body CodeLabel
		}) error {
			return edit(ctx, actor, "set", nomenclature.SetCode{Ref: in.ref(), Code: in.Code, Label: in.Body.Label})
		})
	handleEmpty(s, route{ID: "remove-code", Pattern: "DELETE" + list + "/codes/{code}", Tag: tag, Summary: "Remove a code"},
		func(ctx context.Context, actor *directory.Actor, in *struct {
			CodeListRef
			Code string `path:"code"`
		}) error {
			return edit(ctx, actor, "remove", nomenclature.RemoveCode{Ref: in.ref(), Code: in.Code})
		})
	handleEmpty(s, route{ID: "bind-nomenclature", Pattern: "PUT" + list + "/bindings/{attribute}", Tag: tag, Summary: "Tie a nomenclature to an attribute"},
		func(ctx context.Context, actor *directory.Actor, in *struct {
			CodeListRef
			Attribute string `path:"attribute"`
			Body      CodeListBinding
		}) error {
			place := nomenclature.Place{Attribute: in.Attribute, Tag: in.Body.Tag, Field: in.Body.Field}
			return edit(ctx, actor, "bind", nomenclature.Bind{Ref: in.ref(), Binding: nomenclature.Binding{Place: place, Check: in.Body.Check}})
		})
	handleEmpty(s, route{ID: "unbind-nomenclature", Pattern: "DELETE" + list + "/bindings/{attribute}", Tag: tag, Summary: "Free an attribute from a nomenclature"},
		func(ctx context.Context, actor *directory.Actor, in *struct {
			CodeListRef
			Attribute string `path:"attribute"`
			Tag       string `query:"tag"`
			Field     int    `query:"field"`
		}) error {
			return edit(ctx, actor, "unbind", nomenclature.Unbind{Ref: in.ref(), Place: nomenclature.Place{Attribute: in.Attribute, Tag: in.Tag, Field: in.Field}})
		})
}
