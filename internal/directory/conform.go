package directory

import (
	"fmt"
	"slices"
	"strings"

	"annuaire/internal/change"
	"annuaire/internal/conformity"
	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/nomenclature"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/store"
	"annuaire/internal/supann"
)

// complete fills in what follows from the rest of an entry. It reads no other
// entry, and is safe for concurrent use. before is empty for a new one.
func (d *edition) complete(before, after *entry.Entry) {
	ent.FollowHead(before, after)
	d.types.supann.Complete(before, after)
}

// judge returns a function that lists the rules that a stored entry breaks. It
// may remember what it looks up, so it serves one view.
func (d *edition) judge(v *store.View) func(*store.Record) []conformity.Finding {
	j := d.newJudgement(v)
	return func(r *store.Record) []conformity.Finding {
		e := r.Entry()
		return slices.Concat(j.ofAnyDirectory(r, e), j.ofSupAnn(e), j.ofSDET(r, e))
	}
}

// judgement is the rules as they stand in one view.
type judgement struct {
	d         *edition
	v         *store.View
	catalogue *nomenclature.Catalogue
	context   supann.Context
	// viewer, if set, is told of no entity that they cannot see.
	viewer *viewer
}

func (d *edition) newJudgement(v *store.View) *judgement {
	j := &judgement{d: d, v: v, catalogue: nomenclature.NewCatalogue(v)}
	j.context = supann.Context{Entities: supann.NewEntities(j.lookUpEntity), Domain: supann.DomainOf(d.layout.Suffix)}
	return j
}

func (j *judgement) lookUpEntity(code string) (parents []string, exists bool) {
	types := &j.d.types
	for _, id := range j.v.Holders(types.entityCode, code) {
		if r := j.v.Record(id); j.d.categories[r.Class].takesEntityCode() && (j.viewer == nil || j.viewer.sight(j.v, r) != nil) {
			exists = true
			for _, values := range r.Among(types.entityParents) {
				parents = append(parents, entry.Unpack(values)...)
			}
		}
	}
	return parents, exists
}

func (j *judgement) ofAnyDirectory(r *store.Record, e *entry.Entry) []conformity.Finding {
	return append(j.d.clashes(j.v, r), j.catalogue.Findings(e)...)
}

func (j *judgement) ofSupAnn(e *entry.Entry) []conformity.Finding {
	return j.d.types.supann.Findings(e, j.context)
}

func (j *judgement) ofSDET(r *store.Record, e *entry.Entry) []conformity.Finding {
	return j.d.options.Rules.Findings(ent.Write{Schema: j.d.schema, View: j.v, Now: j.d.Now(), ID: r.ID, After: e})
}

// checkConformity judges a write on what it newly breaks of SupAnn's rules and of
// the nomenclatures, so that a faulty entry stays editable.
func (t *transaction) checkConformity(r *revision) error {
	changed := change.Diff(r.before, r.after)
	changed = slices.DeleteFunc(changed, func(values change.Values) bool {
		return slices.Contains([]string{"userPassword", "pwdChangedTime", "pwdReset"}, values.Attribute)
	})
	if len(changed) == 0 && r.before.DN == r.after.DN {
		return nil
	}
	if err := t.checkLocalName(r); err != nil {
		return err
	}
	j := t.d.newJudgement(t.v)
	j.viewer = t.viewer
	// Whoever adds an entry knows all of it.
	if r.record != nil {
		j.context.Reads = &t.viewer.sight(t.v, r.record).Attributes
		if err := t.d.checkJudgedInSight(changed, j.context.Reads); err != nil {
			return err
		}
		if err := t.checkNotCited(r.record, r.after); err != nil {
			return err
		}
	}
	findings := j.ofContent(r.after)
	if len(findings) > 0 && r.record != nil {
		findings = conformity.Added(j.ofContent(r.before), findings)
	}
	refused := slices.DeleteFunc(slices.Clone(findings), func(f conformity.Finding) bool { return f.Severity != conformity.Error })
	if len(refused) > 0 {
		return result.Errorf(result.ConstraintViolation, "%s", conformity.Join(refused))
	} else if len(findings) > 0 && t.d.options.Strict {
		return result.Errorf(result.ConstraintViolation, "this directory is strict: %s", conformity.Join(findings))
	}
	t.written.Warnings = findings
	return nil
}

// ofContent leaves out what the writer may not read, even under strictness,
// where a refusal would tell as much as a warning.
func (j *judgement) ofContent(e *entry.Entry) []conformity.Finding {
	return slices.DeleteFunc(append(j.ofSupAnn(e), j.catalogue.Findings(e)...), func(f conformity.Finding) bool {
		description, known := j.d.schema.Describe(f.Attribute)
		return known && j.context.Reads != nil && !j.context.Reads.Has(description.Type)
	})
}

// checkJudgedInSight refuses, whatever the values, a change whose success or
// failure would tell what a hidden attribute holds.
func (d *edition) checkJudgedInSight(changed []change.Values, reads *schema.Set) error {
	for _, values := range changed {
		name, _, _ := strings.Cut(values.Attribute, ";")
		for t := d.schema.Attribute(name); t != nil; t = t.Superior {
			for _, other := range supann.JudgedWith(t.Name) {
				if !reads.Has(d.schema.MustAttribute(other)) {
					return errDenied(fmt.Sprintf("%s must agree with %s, which you may not read on this entry", name, other))
				}
			}
		}
	}
	return nil
}

// checkNotCited keeps an entity's code while others cite it. Unlike a DN, a code
// cannot simply be dropped or respelt: composites hold it, and other systems send
// it again. after is nil for a deletion.
func (t *transaction) checkNotCited(r *store.Record, after *entry.Entry) error {
	d, codeType := t.d, t.d.types.entityCode
	code := r.First(codeType)
	if code == "" || !d.categories[r.Class].takesEntityCode() || after != nil && newValueSet(codeType, after.Get(codeType.Name)).has(code) {
		return nil
	}
	citing := supann.Citing(code)
	query, whole := t.v.Compile(citing), &store.Sight{Attributes: d.readable.all}
	for other := range t.v.Each(t.v.Candidates(query, t.v.Resolve([]byte(d.layout.Suffix)), store.ScopeSubtree)) {
		if other.ID != r.ID && t.v.Match(query, other, whole) == store.True {
			finding := supann.RuleEntityCited.Broken(codeType.Name, code, "first change the entries that cite this entity, which "+citing.String()+" finds")
			return result.Errorf(result.ConstraintViolation, "%s", finding)
		}
	}
	return nil
}
