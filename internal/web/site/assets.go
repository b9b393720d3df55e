package site

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
)

//go:embed templates assets
var ownFiles embed.FS

// assets joins the areas' files into one of each type. Each is named after its
// content, so browsers keep it for good.
type assets struct {
	byExtension map[string][]byte
	paths       map[string]string
}

var assetTypes = map[string]string{".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}

func newAssets() *assets { return &assets{map[string][]byte{}, map[string]string{}} }

// AddAssets takes the style sheets and scripts in the folder "assets" of an area's files.
func (s *Site) AddAssets(files fs.FS) {
	// Reading what is embedded cannot fail.
	names, _ := fs.Glob(files, "assets/*")
	for _, name := range names {
		content, _ := fs.ReadFile(files, name)
		s.assets.byExtension[path.Ext(name)] = append(s.assets.byExtension[path.Ext(name)], content...)
	}
}

func (a *assets) seal() {
	for extension, content := range a.byExtension {
		a.paths[extension] = fmt.Sprintf("/ressources/%.6x%s", sha256.Sum256(content), extension)
	}
}

func (a *assets) serve(w http.ResponseWriter, r *http.Request) bool {
	extension := path.Ext(r.URL.Path)
	if r.URL.Path != a.paths[extension] || r.Method != http.MethodGet && r.Method != http.MethodHead {
		return false
	}
	w.Header().Set("Content-Type", assetTypes[extension])
	w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	_, _ = w.Write(a.byExtension[extension])
	return true
}
