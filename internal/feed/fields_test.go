package feed

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/schema"
)

func TestStoredFieldsKeepTheirPositions(t *testing.T) {
	const stored, digest = 103, "cfa3facc17e8dcaa"
	if got := fmt.Sprintf("%.8x", sha256.Sum256([]byte(strings.Join(fieldNames[:stored], " ")))); got != digest {
		t.Errorf("the first %d fields have the digest %s: stored records would be misread", stored, got)
	}
}

func TestFieldsFillAttributesThatAFeedMayWrite(t *testing.T) {
	for i, field := range fieldNames {
		isNamesake := fields[i].use != asInput && fields[i].use != asNothing
		if attribute := schema.Builtin().Attribute(field); isNamesake && (attribute == nil || attribute.Name != field) {
			t.Errorf("%s is not the name of an attribute", field)
		}
		if directory.IsAccountAttribute(field) {
			t.Errorf("%s can change while a feed runs", field)
		}
	}
}
