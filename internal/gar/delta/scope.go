package delta

import "annuaire/internal/gar/model"

// scope is what a delta declares, against which its references are read. One
// that leads nowhere is reported and kept as written; complet.Build leaves it out.
type scope struct {
	uaiByKey map[string]string
	uais     map[string]bool
	refByKey map[kindKey]model.GroupeRef
	refs     map[kindRef]bool
	// partial says that a declaration may have been in a file that is missing or
	// broken: every reference to it would repeat that one fault.
	partial bool

	// Where the reading is.
	at     Fault
	owner  string // the school last named, which for a group is its own
	faults []Fault
}

type kindKey struct{ kind, key string }

type kindRef struct {
	kind string
	model.GroupeRef
}

func newScope() *scope {
	return &scope{
		uaiByKey: map[string]string{},
		uais:     map[string]bool{},
		refByKey: map[kindKey]model.GroupeRef{},
		refs:     map[kindRef]bool{},
	}
}

func (s *scope) fault(code, value, text string) {
	fault := s.at
	fault.Code, fault.Value, fault.Text = code, value, text
	s.faults = append(s.faults, fault)
}

func (s *scope) school(key string) string {
	uai, ok := s.uaiByKey[key]
	if !ok {
		uai = model.Code(key)
		if !s.uais[uai] && !s.partial {
			s.fault(FaultUnknownSchool, key, "no such school in the "+KindEtab+" files, which must list them all: declare it or drop the reference")
		}
	}
	s.owner = uai
	return uai
}

func (s *scope) groupByKey(kindName, key string) (model.GroupeRef, bool) {
	ref, ok := s.refByKey[kindKey{kindName, key}]
	return ref, ok
}

func (s *scope) group(kindName, schoolKey, code, value string) model.GroupeRef {
	ref := model.GroupeRef{UAI: s.school(schoolKey), Code: model.Code(code)}
	s.checkGroup(kindName, ref, value)
	return ref
}

func (s *scope) division(value string) string {
	ref := model.GroupeRef{UAI: s.owner, Code: model.Code(value)}
	if keyed, ok := s.groupByKey(KindClasse, value); ok && keyed.UAI == ref.UAI && !s.refs[kindRef{KindClasse, ref}] {
		return keyed.Code
	}
	s.checkGroup(KindClasse, ref, value)
	return ref.Code
}

func (s *scope) checkGroup(kindName string, ref model.GroupeRef, value string) {
	if s.uais[ref.UAI] && !s.refs[kindRef{kindName, ref}] && !s.partial {
		s.fault(FaultUnknownGroup, value, "not in the "+kindName+" files for this school, which must list them all: declare it or drop the reference")
	}
}
