package fsutil

import (
	"os"
	"path/filepath"
	"testing"
)

func TestADraftReplacesAFileOnlyOncePublished(t *testing.T) {
	path := filepath.Join(t.TempDir(), "export")
	if err := os.WriteFile(path, []byte("old"), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"old", "new"} {
		draft, err := NewDraft(path)
		if err == nil {
			_, err = draft.WriteString("new")
		}
		if err == nil && want == "new" {
			err = draft.Publish()
		}
		if err != nil {
			t.Fatal(err)
		}
		draft.Discard()
		content, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(filepath.Dir(path)); string(content) != want || len(files) != 1 {
			t.Errorf("the file holds %q, want %q, among %v", content, want, files)
		}
	}
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 {
		t.Errorf("%v, %v", info, err)
	}
}
