package inbox

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"annuaire/internal/feed/aaf"
)

// file is a regular file of a source.
type file struct {
	path     string
	size     int64
	modified time.Time
}

func (f file) stamp() string { return fmt.Sprint(f.path, " ", f.size, " ", f.modified.UnixNano()) }

// packaging is the form of a delivery.
type packaging uint8

const (
	archive packaging = iota
	subFolder
	looseFiles
)

// parcel is a delivery as a listing shows it.
type parcel struct {
	name      string
	packaging packaging
	files     []file
	// unfinished holds the files that still have a temporary name.
	unfinished []file
	// checksums has the .md5 companions, by the path of the file they vouch for.
	checksums map[string]file
	// unreadable is why a sub-folder could not be listed.
	unreadable error
}

// version changes with the name, size or date of any file. Companions are left
// out: one that comes late must not get its delivery applied again.
func (p *parcel) version() string { return stampOf(slices.Concat(p.files, p.unfinished)) }

func (p *parcel) checksumVersion() string { return stampOf(slices.Collect(maps.Values(p.checksums))) }

func stampOf(files []file) string {
	stamps := make([]string, len(files))
	for i, f := range files {
		stamps[i] = f.stamp()
	}
	slices.Sort(stamps)
	return digest(stamps...)
}

func (p *parcel) key() string { return aaf.PrintableName(p.name) + "$" + p.version() }

// finalNames returns the base names that the files have or will have.
func (p *parcel) finalNames() (names []string) {
	for _, f := range slices.Concat(p.files, p.unfinished) {
		names = append(names, finalName(path.Base(f.path)))
	}
	return names
}

// maxDepth bounds the folders inside a sub-folder.
const maxDepth = 8

// lister finds the deliveries of a source.
type lister struct {
	place  place
	source *Source
	// maxFiles bounds one sub-folder.
	maxFiles int
	now      time.Time
}

// parcels lists the deliveries. With only, it enters no sub-folder of another name.
func (l *lister) parcels(only string) ([]*parcel, error) {
	files, folders, err := l.read("")
	if err != nil {
		return nil, err
	}
	byName, matched := map[string]*parcel{}, map[string]bool{}
	l.sortOut(files, func(final string) *parcel {
		name, form := final, archive
		if parts := looseName.FindStringSubmatch(final); parts != nil {
			name, form = l.setName(parts[1], parts[2], parts[3]), looseFiles
		} else if !archiveName.MatchString(final) {
			return nil
		}
		if byName[name] == nil {
			byName[name] = &parcel{name: name, packaging: form}
		}
		// A set is taken whole or not at all.
		matched[name] = matched[name] || l.matches(final) && (form == archive || aaf.IsFileName(final))
		return byName[name]
	})
	for _, name := range folders {
		final := finalName(name)
		if final == "" || !l.matches(final) || only != "" && final != only || final != name && slices.Contains(folders, final) {
			continue
		}
		p, err := l.subFolder(name)
		if err != nil {
			return nil, err
		}
		if p != nil {
			byName[p.name+"/"], matched[p.name+"/"] = p, true
		}
	}
	maps.DeleteFunc(byName, func(name string, _ *parcel) bool { return !matched[name] })
	return slices.Collect(maps.Values(byName)), nil
}

func (l *lister) matches(name string) bool {
	matched, _ := path.Match(l.source.Pattern, name) // checked with the settings
	return matched
}

// setName names a set of loose files. Under one stream, all the prefixes of a day
// are one export: applied apart, each would make the others' people leave.
func (l *lister) setName(prefix, kind, date string) string {
	if l.source.Stream != "" {
		prefix = ""
	}
	kind = strings.ToUpper(kind[:1]) + strings.ToLower(kind[1:])
	return strings.Join(slices.DeleteFunc([]string{prefix, kind, date}, func(part string) bool { return part == "" }), "_")
}

// sortOut gives each file to the parcel, if any, that its final base name belongs to.
func (l *lister) sortOut(files []file, parcelOf func(final string) *parcel) {
	byPath := map[string]file{}
	for _, f := range files {
		byPath[f.path] = f
	}
	for _, f := range files {
		dir, name := path.Split(f.path)
		final := finalName(name)
		_, isReplaced := byPath[dir+final]
		isAbandoned := final != name && isReplaced && l.now.Sub(f.modified) > l.source.StillFor
		if final == "" || isAbandoned || strings.EqualFold(path.Ext(final), ".md5") {
			continue
		}
		switch p := parcelOf(final); {
		case p == nil:
		case final != name:
			p.unfinished = append(p.unfinished, f)
		default:
			p.files = append(p.files, f)
			p.noteChecksum(f.path, byPath)
		}
	}
}

func (p *parcel) noteChecksum(of string, byPath map[string]file) {
	for _, stem := range []string{archiveName.ReplaceAllString(of, ""), of} {
		for _, end := range []string{".MD5", ".md5"} {
			if companion, found := byPath[stem+end]; found {
				if p.checksums == nil {
					p.checksums = map[string]file{}
				}
				p.checksums[of] = companion
			}
		}
	}
}

// subFolder returns nil for a folder that is no delivery, such as the operator's
// own shelf of old archives, or lost+found.
func (l *lister) subFolder(name string) (*parcel, error) {
	p := &parcel{name: finalName(name), packaging: subFolder}
	var files []file
	if err := l.walk(name, 1, &files); errors.As(err, new(linkError)) {
		return nil, err
	} else if err != nil {
		if p.unreadable = err; dateIn(name) == "" {
			return nil, nil
		}
		return p, nil
	}
	l.sortOut(files, func(string) *parcel { return p })
	names := p.finalNames()
	isExport := slices.ContainsFunc(names, aaf.IsFileName)
	if !isExport && len(slices.DeleteFunc(names, func(name string) bool { return !archiveName.MatchString(name) })) != 1 {
		return nil, nil
	}
	if p.name != name {
		p.files, p.unfinished = nil, slices.Concat(p.files, p.unfinished)
	}
	return p, nil
}

func (l *lister) walk(name string, depth int, files *[]file) error {
	found, folders, err := l.read(name)
	if *files = append(*files, found...); err != nil {
		return err
	}
	if len(*files) > l.maxFiles || depth > maxDepth {
		return fmt.Errorf("%s: %w: more than %d files, or folders more than %d deep", aaf.PrintableName(name), aaf.ErrLimit, l.maxFiles, maxDepth)
	}
	for _, inner := range folders {
		if base := path.Base(inner); !strings.HasPrefix(base, ".") && base != "__MACOSX" {
			if err := l.walk(inner, depth+1, files); err != nil {
				return err
			}
		}
	}
	return nil
}

// read lists one folder. A link counts if it leads to a file elsewhere: one to a
// neighbour, such as latest.tgz, would get a delivery taken twice.
func (l *lister) read(name string) (files []file, folders []string, err error) {
	infos, err := l.place.list(name)
	for _, info := range infos {
		base := info.Name()
		if base == "." || base == ".." || strings.Contains(base, "/") {
			continue
		}
		inner := path.Join(name, base)
		if info.Mode()&fs.ModeSymlink != 0 {
			target, linked, err := l.place.follow(inner)
			if errors.As(err, new(linkError)) {
				return nil, nil, err
			}
			if err != nil || linked.IsDir() || path.Dir(target) == "." {
				continue
			}
			info = linked
		}
		if info.IsDir() {
			folders = append(folders, inner)
		} else if info.Mode().IsRegular() {
			files = append(files, file{inner, info.Size(), info.ModTime()})
		}
	}
	return files, folders, err
}
