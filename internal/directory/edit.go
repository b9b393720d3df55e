package directory

import (
	"math/big"
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
	"annuaire/internal/supann"
)

// edit is a modification whose attribute and values the schema accepts.
type edit struct {
	schema.Description
	op     entry.ModOp
	name   string
	values []string
}

func errUnknownAttribute(name string) error {
	return result.Errorf(result.UndefinedAttributeType, "the attribute %.140q is not in the schema, or has an unknown option", name)
}

func errNoEquality(t *schema.AttributeType) error {
	return result.Errorf(result.InappropriateMatching, "%s has no equality rule", t.Name)
}

// readEdits makes the checks that need no entry, with OpenLDAP's codes.
func (d *edition) readEdits(actor *Actor, changes []entry.Modification) ([]edit, error) {
	edits := make([]edit, len(changes))
	for i, c := range changes {
		description, known := d.schema.Describe(c.Name)
		if !known || len(description.Options) > 0 && !takesOptions(description.Type) {
			return nil, errUnknownAttribute(c.Name)
		}
		if d.readable.secrets.Has(description.Type) && !actor.Confidential {
			return nil, errCleartext
		}
		edits[i] = edit{description, c.Op, description.String(), slices.Clone(c.Values)}
		if err := d.checkValues(&edits[i]); err != nil {
			return nil, err
		}
	}
	for _, e := range edits {
		if e.Type.NoUserModification {
			return nil, result.Errorf(result.ConstraintViolation, "%s is kept by the server", e.Type.Name)
		}
	}
	if actor.role == roleAnonymous {
		return nil, writeRefusal(errAnonymous)
	}
	return edits, nil
}

// takesOptions is false where a tagged value would escape the rules on identity,
// access or size, which read the bare attribute.
func takesOptions(t *schema.AttributeType) bool {
	isRuled := t.Operational || t.Reference != schema.NoReference || strings.HasPrefix(t.Name, "ENT") || supann.HoldsCodes(t) ||
		slices.Contains([]string{"objectClass", "uid", "mail", "userPassword", "GARPersonIdentifiant", "jpegPhoto", "photo"}, t.Name)
	return !isRuled && (t.Superior == nil || takesOptions(t.Superior))
}

func (d *edition) checkValues(e *edit) error {
	t := e.Type
	switch {
	case e.op == entry.ModAdd && len(e.values) == 0:
		return result.Errorf(result.ProtocolError, "%s: there is no value to add", e.name)
	case e.op == entry.ModIncrement && len(e.values) != 1:
		return result.Errorf(result.ProtocolError, "%s: an increment has one value", e.name)
	case slices.ContainsFunc(e.Options, func(option string) bool { return strings.HasSuffix(option, "-") }):
		return result.Errorf(result.UndefinedAttributeType, "%s names a range of languages, which only selects (RFC 3866 3)", e.name)
	case t.Syntax.BinaryTransfer && !slices.Contains(e.Options, "binary"):
		return result.Errorf(result.UndefinedAttributeType, "%s must be given as %[1]s;binary", e.name)
	case e.op == entry.ModIncrement && t.Syntax != d.schema.MustAttribute("uidNumber").Syntax:
		return result.Errorf(result.ConstraintViolation, "%s is not an integer, so it cannot be incremented", e.name)
	}
	for i, value := range e.values {
		valid := t.Syntax.Valid(value)
		if t.Name == "objectClass" {
			class := d.schema.Class(value)
			if valid = class != nil; valid {
				e.values[i] = class.Name
			}
		} else if valid && t.Equality == d.schema.Rule("distinguishedNameMatch") {
			pretty, err := d.schema.PrettyDN(value)
			e.values[i], valid = pretty, err == nil
		}
		if !valid {
			return result.Errorf(result.InvalidAttributeSyntax, "value %d of %s is not a valid %s", i+1, e.name, t.Syntax.Description)
		}
	}
	switch {
	case len(e.values) < 2 || e.op == entry.ModDelete:
		return nil
	case t.SingleValue:
		return result.Errorf(result.ConstraintViolation, "%s takes a single value", e.name)
	}
	seen := newValueSet(t, nil)
	for i, value := range e.values {
		if !seen.add(value) {
			return result.Errorf(result.AttributeOrValueExists, "value %d of %s is given twice", i+1, e.name)
		}
	}
	return nil
}

// applyTo makes a single edit to an entry.
func (e *edit) applyTo(target *entry.Entry, permissive bool) error {
	set := newValueSet(e.Type, target.Get(e.name))
	err := e.apply(set, permissive)
	target.Set(e.name, set.list()...)
	return err
}

// apply follows RFC 4511 4.6. When permissive, adding what is there and
// deleting what is not are no errors, and an increment starts from zero.
func (e *edit) apply(set *valueSet, permissive bool) error {
	switch isAbsent := len(set.byForm) == 0; {
	case e.op == entry.ModReplace, e.op == entry.ModIncrement && isAbsent && permissive:
		set.replace(e.values)
		return nil
	case e.Type.Equality == nil && len(e.values) > 0 && (!isAbsent || e.op == entry.ModDelete):
		return errNoEquality(e.Type)
	case isAbsent && e.op != entry.ModAdd:
		return unless(permissive, result.Errorf(result.NoSuchAttribute, "the entry has no %s", e.name))
	case e.op == entry.ModIncrement:
		return e.increment(set)
	case e.op == entry.ModDelete && len(e.values) == 0:
		set.replace(nil)
		return nil
	}
	// All are judged first, since OpenLDAP lets a deletion name a value twice.
	for i, value := range e.values {
		if set.has(value) == (e.op == entry.ModAdd) && !permissive {
			return e.errValue(i)
		}
	}
	for _, value := range e.values {
		if e.op == entry.ModAdd {
			set.add(value)
		} else {
			set.remove(value)
		}
	}
	return nil
}

// errValue reports a value that is already there, or not there to delete.
func (e *edit) errValue(index int) error {
	if e.op == entry.ModDelete {
		return result.Errorf(result.NoSuchAttribute, "value %d of %s is not in the entry", index+1, e.name)
	}
	return result.Errorf(result.AttributeOrValueExists, "value %d of %s is already in the entry", index+1, e.name)
}

func unless(excused bool, err error) error {
	if excused {
		return nil
	}
	return err
}

// maxIncrementDigits bounds an increment, since reading a number takes quadratic time.
const maxIncrementDigits = 100

// increment follows RFC 4525.
func (e *edit) increment(set *valueSet) error {
	values := set.list()
	for i, value := range values {
		if max(len(value), len(e.values[0])) > maxIncrementDigits {
			return result.Errorf(result.ConstraintViolation, "%s: an increment works on at most %d digits", e.name, maxIncrementDigits)
		}
		n, _ := new(big.Int).SetString(value, 10)
		step, _ := new(big.Int).SetString(e.values[0], 10)
		values[i] = n.Add(n, step).String()
	}
	set.replace(values)
	return nil
}
