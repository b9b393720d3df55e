package api

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"annuaire/internal/directory"
)

func (s *Server) registerRights() {
	s.registerAuthorization()
	s.registerRules()
	s.registerLoans()
	for kind, plural := range map[directory.Kind]string{directory.KindProfile: "profiles", directory.KindRole: "roles", directory.KindApplication: "applications"} {
		s.registerReports(kind, plural)
	}
	handle(s, route{ID: "list-conflicts", Pattern: "GET /reports/conflicts", Tag: "Reports", Summary: "List those who hold two profiles that exclude each other"},
		func(_ context.Context, actor *directory.Actor, input *Paging) (Page[directory.Conflict], error) {
			conflicts, err := s.Directory.Conflicts(actor)
			if err != nil {
				return Page[directory.Conflict]{}, err
			}
			return pageOf(*input, conflicts, func(c directory.Conflict) string { return c.Person.ID + c.Profiles[0] + "\x00" + c.Profiles[1] })
		})
}

type authorizationInput struct {
	Person      string `path:"person"`
	Attribute   string `query:"attribute" doc:"Type 1, with value."`
	Value       string `query:"value"`
	Profile     string `query:"profile" doc:"Type 2."`
	Role        string `query:"role" doc:"Type 3; with application, the role chosen at sign-in."`
	Application string `query:"application" doc:"Whether the person has one of its profiles or roles. The answer lists the roles to choose from."`
}

// Resolve implements huma.Resolver. An empty condition would be dropped, and so
// turn a no into a yes.
func (*authorizationInput) Resolve(ctx huma.Context) (faults []error) {
	asked := ctx.URL()
	query := asked.Query()
	for _, name := range slices.Sorted(maps.Keys(query)) {
		if query.Get(name) == "" {
			faults = append(faults, &huma.ErrorDetail{Location: "query." + name, Message: "is empty: give it a value, or leave it out"})
		}
	}
	return faults
}

type heldInput struct {
	Person string `path:"person"`
	Paging
}

type rightsInput struct {
	Person      string `path:"person"`
	Application string `query:"application" doc:"Keep to this application."`
}

func (s *Server) registerAuthorization() {
	const tag = "Authorisation"
	held := func(actor *directory.Actor, paging Paging, person string, kind directory.Kind, application string) (Page[directory.Summary], error) {
		all, err := s.Directory.Held(actor, person, kind, application)
		if err != nil {
			return Page[directory.Summary]{}, err
		}
		return pageOf(paging, all, func(each directory.Summary) string { return each.Name + "\x00" + each.ID })
	}
	handle(s, route{
		ID: "authorize-person", Pattern: "GET /people/{person}/authorization", Tag: tag, Summary: "Ask whether a person has a value, a profile, a role or an application",
		Description: "SDET SRV-22, types 1 to 3, and SRV-21. Every condition given must hold. Someone who could not sign in is granted nothing.",
	}, func(_ context.Context, actor *directory.Actor, input *authorizationInput) (directory.Verdict, error) {
		return s.Directory.Authorize(actor, directory.Question(*input))
	})
	handle(s, route{ID: "list-person-profiles", Pattern: "GET /people/{person}/profiles", Tag: tag, Summary: "List a person's profiles", Description: "SDET SRV-22, type 4."},
		func(_ context.Context, actor *directory.Actor, input *heldInput) (Page[directory.Summary], error) {
			return held(actor, input.Paging, input.Person, directory.KindProfile, "")
		})
	handle(s, route{ID: "list-person-roles", Pattern: "GET /people/{person}/roles", Tag: tag, Summary: "List a person's roles", Description: "SDET SRV-22, type 5."},
		func(_ context.Context, actor *directory.Actor, input *struct {
			Person      string `path:"person"`
			Application string `query:"application" doc:"Keep to the roles of this application."`
			Paging
		}) (Page[directory.Summary], error) {
			return held(actor, input.Paging, input.Person, directory.KindRole, input.Application)
		})
	handle(s, route{ID: "get-person-rights", Pattern: "GET /people/{person}/rights", Tag: tag, Summary: "Report a person's profiles, roles and applications, active or not"},
		func(_ context.Context, actor *directory.Actor, input *rightsInput) (directory.Rights, error) {
			return s.Directory.RightsOf(actor, input.Person, input.Application)
		})
	handle(s, route{ID: "explain-person-right", Pattern: "GET /people/{person}/rights/{right}", Tag: tag, Summary: "Say why a person has a profile, a role, a group or an application"},
		func(_ context.Context, actor *directory.Actor, input *struct {
			Person string `path:"person"`
			Right  string `path:"right"`
		}) (directory.Explanation, error) {
			return s.Directory.Explain(actor, input.Person, input.Right)
		})
}

func (s *Server) registerRules() {
	const tag = "Rules"
	handle(s, route{ID: "preview-rule", Pattern: "POST /rules/preview", Tag: tag, Summary: "Count and sample whom a rule would take, without saving it"},
		func(_ context.Context, actor *directory.Actor, input *struct{ Body directory.PreviewRequest }) (directory.Preview, error) {
			return s.Directory.PreviewRule(actor, input.Body)
		})
	handle(s, route{ID: "list-rule-attributes", Pattern: "GET /rules/attributes", Tag: tag, Summary: "List the attributes on which a rule or an authorisation may rest"},
		func(_ context.Context, _ *directory.Actor, input *Paging) (Page[string], error) {
			return pageOf(*input, s.Directory.RuleAttributes(), func(name string) string { return name })
		})
}

func (s *Server) registerLoans() {
	const tag = "Loans"
	handle(s, route{ID: "create-loan", Pattern: "POST /loans", Tag: tag, Summary: "Lend a role for a time", Description: "SDET SRV-13.", Status: http.StatusCreated},
		func(ctx context.Context, actor *directory.Actor, input *struct{ Body directory.LoanRequest }) (directory.Loan, error) {
			return s.Directory.Lend(ctx, actor, input.Body)
		})
	handle(s, route{ID: "list-loans", Pattern: "GET /loans", Tag: tag, Summary: "List the loans that concern you, or that you could end"},
		func(_ context.Context, actor *directory.Actor, input *Paging) (Page[directory.Loan], error) {
			loans, err := s.Directory.Loans(actor)
			if err != nil {
				return Page[directory.Loan]{}, err
			}
			return pageOf(*input, loans, func(loan directory.Loan) string { return loan.End.String() + loan.ID })
		})
	handleEmpty(s, route{ID: "end-loan", Pattern: "DELETE /loans/{loan}", Tag: tag, Summary: "End a loan, and those made from it"},
		func(ctx context.Context, actor *directory.Actor, input *struct {
			Loan string `path:"loan"`
		}) error {
			return s.Directory.EndLoan(ctx, actor, input.Loan)
		})
}

// numberedPage serves a list that goes on from a number.
func numberedPage[T any](paging Paging, list func(from uint32, limit int) ([]T, uint32, error)) (Page[T], error) {
	position, err := paging.position()
	from, errNumber := strconv.ParseUint("0"+position, 10, 32)
	if err != nil || errNumber != nil {
		return Page[T]{}, errBadCursor
	}
	items, next, err := list(uint32(from), paging.Limit)
	if next == 0 {
		return newPage(items, ""), err
	}
	return newPage(items, strconv.FormatUint(uint64(next), 10)), err
}

func (s *Server) registerReports(kind directory.Kind, plural string) {
	const tag, source = "Reports", "SDET SRV-32."
	one := string(kind)
	handle(s, route{ID: "list-" + one + "-reports", Pattern: "GET /reports/" + plural, Tag: tag, Summary: "Report on all " + plural, Description: source},
		func(_ context.Context, actor *directory.Actor, input *Paging) (Page[directory.RightsReport], error) {
			return numberedPage(*input, func(from uint32, limit int) ([]directory.RightsReport, uint32, error) {
				return s.Directory.Reports(actor, kind, "", from, limit)
			})
		})
	handle(s, route{ID: "get-" + one + "-report", Pattern: "GET /reports/" + plural + "/{name}", Tag: tag, Summary: "Report on one " + one, Description: source},
		func(_ context.Context, actor *directory.Actor, input *struct {
			Name string `path:"name"`
		}) (directory.RightsReport, error) {
			reports, _, err := s.Directory.Reports(actor, kind, input.Name, 0, 1)
			if err != nil {
				return directory.RightsReport{}, err
			}
			return reports[0], nil
		})
	handle(s, route{ID: "list-" + one + "-people", Pattern: "GET /reports/" + plural + "/{name}/people", Tag: tag, Summary: "List the people who have one " + one + ", by any chain", Description: source},
		func(_ context.Context, actor *directory.Actor, input *struct {
			Name string `path:"name"`
			Paging
		}) (Page[directory.Holder], error) {
			return numberedPage(input.Paging, func(from uint32, limit int) ([]directory.Holder, uint32, error) {
				return s.Directory.Holders(actor, kind, input.Name, from, limit)
			})
		})
}
