// Package dsml reads DSML v2 (OASIS, 2002) and v1 (1999), and writes v2.
//
// It streams, knows no schema, expands no entity and never opens a URL. Elements
// are recognised by their local name, since exporters differ on namespaces.
// Nothing that could hold an entry is skipped in silence, and no fault quotes a value.
package dsml

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"annuaire/internal/entry"
)

const (
	// MaxTextLength is the size in bytes of the longest value or tag, as written.
	// It leaves room for a value of 16 MiB in base64.
	MaxTextLength = 24 << 20
	// MaxAttributes is the most attributes that an entry may have.
	MaxAttributes = 1024

	maxDepth = 32
)

// wrappers gives, for each element that surrounds records, those that it may
// hold. The document itself has no name.
var wrappers = map[string][]string{
	"":                  {"Envelope", "batchRequest", "batchResponse", "dsml", "directory-entries"},
	"Envelope":          {"Header", "Body"},
	"Body":              {"batchRequest", "batchResponse", "Fault"},
	"batchRequest":      {"addRequest", "modifyRequest", "delRequest", "modDNRequest"},
	"batchResponse":     {"searchResponse", "authResponse", "errorResponse"},
	"searchResponse":    {"searchResultEntry", "searchResultReference", "searchResultDone"},
	"dsml":              {"directory-schema", "directory-entries"},
	"directory-entries": {"entry"},
}

type reader struct {
	scanner
	source io.Reader
	// path holds the open wrappers, from the document down.
	path     []*element
	rootSeen bool
	// searching means that a searchResponse has not given its result yet.
	searching bool
	final     error
}

// NewReader reads a batchRequest, a batchResponse (either may be in a SOAP
// envelope) or DSML v1, in the encoding that the file declares. It ends after a
// fault in the XML itself.
func NewReader(r io.Reader) entry.RequestReader {
	return &reader{scanner: scanner{textLimit: MaxTextLength}, source: r, path: []*element{{}}}
}

func (r *reader) NextRequest() (*entry.Request, error) {
	if r.final != nil {
		return nil, r.final
	}
	request, err := r.findRequest()
	if err == nil {
		return request, nil
	}
	if _, isFault := errors.AsType[*entry.Fault](err); !isFault {
		r.final = err
	} else if r.broken {
		r.final = io.EOF
	}
	return request, err
}

func (r *reader) findRequest() (*entry.Request, error) {
	if r.decoder == nil {
		if err := r.open(r.source); err != nil {
			return nil, err
		}
	}
	// After a fault, this leaves the faulty record.
	if err := r.climbTo(len(r.path) - 1); err != nil {
		return nil, err
	}
	for {
		parent := r.path[len(r.path)-1]
		e, err := r.child()
		switch {
		case errors.Is(err, io.EOF) && !r.rootSeen:
			return nil, r.giveUp(1, "the file holds no XML element")
		case err != nil:
			return nil, err
		case e == nil:
			if r.path = r.path[:len(r.path)-1]; r.searching {
				r.searching = false
				return nil, parent.faultf("the search has no <searchResultDone>, so entries may be missing")
			}
		case slices.Contains(wrappers[parent.Name.Local], e.Name.Local):
			r.rootSeen = true
			if request, err := r.read(e); request != nil || err != nil {
				return request, err
			}
		case len(r.path) == 1:
			return nil, r.giveUp(e.line, "this is not DSML: expected <batchRequest>, <batchResponse> or <dsml>")
		default:
			return nil, e.misplaced(parent)
		}
	}
}

// read enters a wrapper, or consumes any other element.
func (r *reader) read(e *element) (*entry.Request, error) {
	switch name := e.Name.Local; name {
	case "addRequest", "searchResultEntry", "entry":
		return r.readRecord(e, entry.AddRequest)
	case "modifyRequest":
		return r.readRecord(e, entry.ModifyRequest)
	case "delRequest":
		return r.readRecord(e, entry.DeleteRequest)
	case "modDNRequest":
		return r.readRecord(e, entry.RenameRequest)
	case "Header", "directory-schema":
		return nil, r.skip()
	case "searchResultDone", "authResponse":
		r.searching = false
		return nil, r.checkResult(e)
	case "searchResultReference":
		return nil, e.faultf("the search that wrote this file was referred to another server, so entries may be missing")
	case "errorResponse", "Fault":
		return nil, e.faultf("the server that wrote this file reported an error, so entries may be missing")
	default:
		r.path, r.searching = append(r.path, e), name == "searchResponse"
		return nil, nil
	}
}

func (r *reader) checkResult(result *element) error {
	succeeded := false
	err := r.each(func(e *element) error {
		if e.Name.Local == "resultCode" {
			text, _ := e.attribute("code")
			code, err := strconv.Atoi(strings.TrimSpace(text))
			succeeded = err == nil && code == 0
		}
		return r.skip()
	})
	if err == nil && !succeeded {
		return result.faultf("the search that wrote this file failed or met a limit, so entries may be missing")
	}
	return err
}
