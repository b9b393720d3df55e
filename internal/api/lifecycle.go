package api

import (
	"context"
	"time"

	"annuaire/internal/directory"
)

const accountsTag = "Accounts"

func (s *Server) registerLifecycle() {
	s.registerReconciliations()
	s.registerActivation()

	type endingsInput struct {
		Paging
		Days   int    `query:"days" default:"30" minimum:"1" maximum:"366" doc:"How far to look ahead."`
		School string `query:"school" doc:"A UAI, an id or a DN."`
	}
	handle(s, route{ID: "list-ending-accounts", Pattern: "GET /ending-accounts", Tag: accountsTag, Summary: "List the accounts that end soon, soonest first (SDET SRV-14)"},
		func(_ context.Context, actor *directory.Actor, in *endingsInput) (Page[directory.Ending], error) {
			endings, err := s.Directory.Endings(actor, in.Days, in.School)
			if err != nil {
				return Page[directory.Ending]{}, err
			}
			return pageOf(in.Paging, endings, func(ending directory.Ending) string { return ending.End.Format(time.DateTime) + ending.ID })
		})
}
