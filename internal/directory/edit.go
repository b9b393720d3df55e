package directory

import (
	"math/big"
	"slices"
	"strings"

	"annuaire/internal/entry"
	"annuaire/internal/result"
	"annuaire/internal/schema"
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
func (d *Directory) readEdits(actor *Actor, changes []entry.Modification) ([]edit, error) {
	edits := make([]edit, len(changes))
	for i, c := range changes {
		description, known := d.schema.Describe(c.Name)
		if !known || len(description.Options) > 0 && !takesOptions(description.Type) {
			return nil, errUnknownAttribute(c.Name)
		}
		if description.Type == d.types.password && !actor.Confidential {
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
	isRuled := t.Operational || t.Reference != schema.NoReference || strings.HasPrefix(t.Name, "ENT") ||
		slices.Contains([]string{"objectClass", "uid", "userPassword", "GARPersonIdentifiant", "jpegPhoto", "photo"}, t.Name)
	return !isRuled
}

func (d *Directory) checkValues(e *edit) error {
	t := e.Type
	switch {
	case e.op == entry.ModAdd && len(e.values) == 0:
		return result.Errorf(result.ProtocolError, "%s: there is no value to add", e.name)
	case e.op == entry.ModIncrement && len(e.values) != 1:
		return result.Errorf(result.ProtocolError, "%s: an increment has one value", e.name)
	case t.Syntax.BinaryTransfer && !slices.Contains(e.Options, "binary"):
		return result.Errorf(result.UndefinedAttributeType, "%s must be given as %[1]s;binary", e.name)
	case e.op == entry.ModIncrement && t.Syntax != d.schema.MustAttribute("uidNumber").Syntax:
		return result.Errorf(result.ConstraintViolation, "%s is not an integer, so it cannot be incremented", e.name)
	}
	seen := make(map[string]bool, len(e.values))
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
		form := matchForm(t, e.values[i])
		if seen[form] && e.op != entry.ModDelete {
			return result.Errorf(result.AttributeOrValueExists, "value %d of %s is given twice", i+1, e.name)
		}
		seen[form] = true
	}
	if t.SingleValue && len(e.values) > 1 && e.op != entry.ModDelete {
		return result.Errorf(result.ConstraintViolation, "%s takes a single value", e.name)
	}
	return nil
}

// matchForm returns a form that is the same for equal values.
func matchForm(t *schema.AttributeType, value string) string {
	if t.Equality != nil {
		if normal, valid := t.Equality.Append(nil, []byte(value)); valid {
			return string(normal)
		}
	}
	return value
}

// applyTo changes an entry (RFC 4511 4.6). When permissive, adding what is there
// and deleting what is not are no errors.
func (e *edit) applyTo(target *entry.Entry, permissive bool) error {
	current := target.Get(e.name)
	switch {
	case e.op == entry.ModReplace:
		target.Set(e.name, e.values...)
		return nil
	case e.op == entry.ModIncrement && current != nil:
		target.Set(e.name, incremented(current, e.values[0])...)
		return nil
	case current == nil && e.op != entry.ModAdd:
		return unless(permissive && e.op == entry.ModDelete, result.Errorf(result.NoSuchAttribute, "the entry has no %s", e.name))
	case e.op == entry.ModDelete && len(e.values) == 0:
		target.Set(e.name)
		return nil
	case current != nil && e.Type.Equality == nil:
		return errNoEquality(e.Type)
	}
	held := make(map[string]bool, len(current))
	for _, value := range current {
		held[matchForm(e.Type, value)] = true
	}
	values := slices.Clone(current)
	for i, value := range e.values {
		form, adding := matchForm(e.Type, value), e.op == entry.ModAdd
		if held[form] == adding && !permissive {
			return e.errValue(i)
		}
		if adding && !held[form] {
			values = append(values, value)
		}
		held[form] = adding
	}
	target.Set(e.name, slices.DeleteFunc(values, func(value string) bool { return !held[matchForm(e.Type, value)] })...)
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

// incremented follows RFC 4525. The syntax has no bound, so neither has the sum.
func incremented(values []string, by string) []string {
	step, _ := new(big.Int).SetString(by, 10)
	sums := make([]string, len(values))
	for i, value := range values {
		n, _ := new(big.Int).SetString(value, 10)
		sums[i] = n.Add(n, step).String()
	}
	return sums
}
