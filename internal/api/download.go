package api

import (
	"context"
	"io"
	"mime"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"annuaire/internal/directory"
)

// download is a file that is made as it is sent.
type download struct {
	Name, ContentType string
	// Write may still refuse before its first byte. A later error breaks the
	// connection, so that a short file is never taken for a whole one.
	Write func(io.Writer) error
}

// handleDownload adds an operation that streams a file of one of the given media types.
func handleDownload[I any](s *Server, r route, mediaTypes []string, prepare func(context.Context, *directory.Actor, *I) (download, error)) {
	operation, content := s.operationOf(r), map[string]*huma.MediaType{}
	for _, mediaType := range mediaTypes {
		content[mediaType] = &huma.MediaType{}
	}
	operation.Responses = map[string]*huma.Response{"200": {Description: "The file", Content: content}}
	addOperation(s, operation, func(ctx context.Context, input *I) (*huma.StreamResponse, error) {
		file, err := prepare(ctx, callerOf(ctx).actor, input)
		s.recordRefusal(ctx, r, input, err)
		return &huma.StreamResponse{Body: func(exchange huma.Context) {
			_, w := humago.Unwrap(exchange)
			out := &attachment{w: w, file: file}
			switch err := file.Write(out); {
			case err == nil:
				out.start()
			case !out.started:
				s.problemOf(r.ID, err).write(w)
			default:
				if !out.clientGone {
					_ = s.problemOf(r.ID, err) // for the log
				}
				panic(http.ErrAbortHandler)
			}
		}}, err
	})
}

// attachment holds its headers back until the first byte.
type attachment struct {
	w                   http.ResponseWriter
	file                download
	started, clientGone bool
}

func (a *attachment) start() {
	if !a.started {
		a.started = true
		a.w.Header().Set("Content-Type", a.file.ContentType)
		a.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": a.file.Name}))
		a.w.WriteHeader(http.StatusOK)
	}
}

func (a *attachment) Write(data []byte) (int, error) {
	a.start()
	n, err := a.w.Write(data)
	a.clientGone = err != nil
	return n, err
}
