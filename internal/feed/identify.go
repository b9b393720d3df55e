package feed

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/store"
)

// subject is an entry that is derived from holdings.
type subject struct {
	dn    string
	space space
	// joined holds the holdings that this run brings to the entry.
	joined []*holding
	// seed holds what a new entry starts from, if more than its DN is decided.
	seed *entry.Entry
}

// identify gives a DN to each open holding that needs one.
func (r *run) identify() {
	byINE := map[string]*holding{}
	for _, h := range r.opened {
		switch s := h.name.space(); {
		case !h.isLive():
		case s == spaceStructure:
			r.identifyStructure(h)
		case h.dn != "":
		case s.isNomenclature():
			dn := r.adopt(h)
			if dn == "" {
				infix := map[space]string{spaceMEF: "_MEF_", spaceSubject: "_MAT_"}[s]
				dn = r.freeDN(h, r.layout.NomenclaturesDN(), "cn", h.name.source()+infix+h.name.key())
			}
			r.join(h, dn)
		default:
			r.identifyPerson(h, byINE)
		}
	}
	r.guardNewcomers()
}

func (r *run) subjectAt(dn string, s space) *subject {
	if r.subjects[dn] == nil {
		r.subjects[dn] = &subject{dn: dn, space: s}
	}
	return r.subjects[dn]
}

func (r *run) join(h *holding, dn string) *subject {
	r.settleAt(h, dn)
	s := r.subjectAt(h.dn, h.name.space())
	s.joined = append(s.joined, h)
	return s
}

// holdingsOf returns the holdings of an entry, which its join keys lead to. Its
// own come before those of its secondary accounts, and so win (SDET SRV-3).
func (r *run) holdingsOf(dn string, s space, joinKeys []string) (holdings []*holding) {
	if known := r.subjects[dn]; known != nil {
		holdings = slices.Clone(known.joined)
	}
	add := func(n name) {
		if h := r.peek(n); h.dn == dn && !slices.ContainsFunc(holdings, func(other *holding) bool { return other.name == n }) {
			holdings = append(holdings, h)
		}
	}
	for _, joinKey := range joinKeys {
		n := name(string(s) + "$" + joinKey)
		if add(n); strings.Trim(n.key(), "0123456789") != "" {
			for _, variant := range r.readCiters(n.variants()).names {
				add(name(variant))
			}
		}
	}
	slices.SortFunc(holdings, func(a, b *holding) int {
		return cmp.Or(cmp.Compare(bit(a.home != ""), bit(b.home != "")), precedence(a.records[0], b.records[0]), cmp.Compare(a.name, b.name))
	})
	return holdings
}

func (r *run) holdingsOfRecord(record *store.Record, s space) []*holding {
	return r.holdingsOf(string(record.DN), s, entry.Unpack(record.Values(r.schema.MustAttribute(s.joinAttribute()))))
}

// holders returns the entries of a space that have a value.
func (r *run) holders(s space, attribute, value string) (records []*store.Record) {
	for _, id := range r.view.Holders(r.schema.MustAttribute(attribute), value) {
		record := r.view.Record(id)
		is := func(class string) bool { return record.Class.Is(r.schema.Class(class)) }
		fits := map[space]bool{
			spaceStructure: is("ENTStructure"), spaceMEF: is("ENTMef"), spaceSubject: is("ENTMatiere"),
			spacePupil: is("ENTEleve"), spaceAdult: is("ENTPerson") && !is("ENTEleve"),
		}
		if fits[s] {
			records = append(records, record)
		}
	}
	return records
}

// freeDN returns the DN that attribute=value gives, with a number if it is taken.
func (r *run) freeDN(h *holding, parent, attribute, value string) string {
	for n := 1; ; n++ {
		dn := ent.Under(parent, attribute, value)
		if n > 1 {
			dn = ent.Under(parent, attribute, value+"_"+strconv.Itoa(n))
		}
		if r.reserve(dn) {
			if n > 1 {
				r.alerts.note(AlertNameClash, h.describe())
			}
			return dn
		}
	}
}

// reserve takes a DN, if neither an entry nor this run has it.
func (r *run) reserve(dn string) bool {
	normal, err := r.schema.NormalizeDN(dn)
	if err != nil {
		panic(err) // its value has passed foldCode
	}
	if r.reserved[normal] || r.view.Resolve([]byte(dn)) != 0 {
		return false
	}
	r.reserved[normal] = true
	return true
}

func (r *run) identifyPerson(h *holding, byINE map[string]*holding) {
	dn := r.adopt(h)
	var ine string
	if h.name.space() == spacePupil {
		ine = strings.ToUpper(h.records[0].body.readOnly(ineField).First("ENTEleveINE"))
	}
	if dn == "" && ineShape.MatchString(ine) {
		dn = r.samePupil(h, ine, byINE[ine])
	}
	if dn != "" {
		r.join(h, dn)
	} else if !r.revive(h) {
		// With 57 bits, drawing a uid that anyone has or had is out of reach.
		r.noteNewcomer(h)
		r.join(h, ent.Under(r.layout.PeopleDN(), "uid", ent.NewUID()))
	}
	byINE[ine] = h
}

var (
	ineField = fieldsNamed("ENTEleveINE")
	ineShape = regexp.MustCompile(`^[0-9A-Z]{11}$`)
)

// samePupil finds the pupil who had this INE under another key. Two keys that one
// stream holds at once stay two people.
func (r *run) samePupil(h *holding, ine string, earlier *holding) string {
	var candidates [][]*holding
	for _, record := range r.holders(spacePupil, "ENTEleveINE", ine) {
		candidates = append(candidates, r.ownHoldings(string(record.DN), spacePupil))
	}
	if earlier != nil {
		candidates = append(candidates, r.ownHoldings(earlier.ownDN(), spacePupil))
	}
	mine := h.records[0].body.read()
	for _, holdings := range slices.DeleteFunc(candidates, func(holdings []*holding) bool { return len(holdings) == 0 }) {
		sharesStream := slices.ContainsFunc(holdings, func(other *holding) bool {
			held := other.find(h.records[0].stream, aaf.Eleve)
			return other.name.source() == h.name.source() && held != nil && !held.gone
		})
		if !sharesStream && isSameChild(mine, holdings[0].records[0].body.read()) {
			return holdings[0].ownDN()
		}
		r.alerts.note(AlertLikelyDuplicate, h.describe()+" has the INE of "+holdings[0].name.joinKey())
	}
	return ""
}

// identifyStructure goes by UAI: keys of several sources can be one school, and
// a key whose UAI changes has become another.
func (r *run) identifyStructure(h *holding) {
	code := h.uai()
	if known := r.schoolWithUAI(code); known != nil {
		r.join(h, known.dn)
		return
	}
	dn := cmp.Or(h.dn, r.adopt(h))
	if former := r.schoolAt(dn); former != nil && (former.uai == "" || code == "") {
		r.join(h, dn)
		if code != "" {
			former.uai, r.schools.byUAI[code] = code, former
		}
		return
	}
	if !r.revive(h) {
		seed := new(entry.Entry)
		seed.Set("entryUUID", uuid.NewString())
		r.join(h, r.newStructureDN(h, code)).seed = seed
	}
	school := &school{dn: h.dn, uai: code, id: r.subjects[h.dn].seed.First("entryUUID")}
	if r.schools.byDN[h.dn] = school; code != "" {
		r.schools.byUAI[code] = school
	}
}

// uaiOf spells alike the UAIs that LDAP takes for equal. It returns "" for none.
func uaiOf(structure *entry.Entry) string {
	folded, valid := foldCode(structure.First("ENTStructureUAI"))
	if !valid {
		return ""
	}
	return strings.ToUpper(strings.Join(strings.Fields(folded), " "))
}

// uai returns the first UAI that the records of a structure give.
func (h *holding) uai() (code string) {
	for _, held := range h.records {
		code = cmp.Or(code, uaiOf(held.body.readOnly(likenessFields)))
	}
	return code
}

// newStructureDN follows SDET 4.4.6, then falls back on what the record has.
func (r *run) newStructureDN(h *holding, code string) string {
	content := h.records[0].body.read()
	content.Set("ENTStructureUAI", code)
	for _, attribute := range []string{r.layout.SchoolRDN, "ENTStructureUAI", "ENTStructureSIREN"} {
		value := strings.ToUpper(content.First(attribute))
		if _, valid := foldCode(value); valid {
			if dn := ent.Under(r.layout.StructuresDN(), attribute, value); r.reserve(dn) {
				return dn
			}
			r.alerts.note(AlertNameClash, h.describe())
		}
	}
	return r.freeDN(h, r.layout.StructuresDN(), "ou", h.name.source()+"_"+h.name.key())
}
