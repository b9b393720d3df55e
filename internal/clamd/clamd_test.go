package clamd_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"annuaire/internal/clamd"
	"annuaire/internal/clamd/clamdtest"
)

func scannerOf(t *testing.T, server *clamdtest.Server) *clamd.Scanner {
	t.Helper()
	scanner, err := clamd.New(server.Address)
	if err != nil {
		t.Fatal(err)
	}
	return scanner
}

func overEachTransport(t *testing.T, test func(*testing.T, *clamd.Scanner)) {
	t.Run("unix", func(t *testing.T) { test(t, scannerOf(t, clamdtest.Start(t))) })
	t.Run("tcp", func(t *testing.T) { test(t, scannerOf(t, clamdtest.StartTCP(t))) })
}

func filler(size int) string { return strings.Repeat("x", size) }

// tarGz packs files so that only unpacking can reveal the marker.
func tarGz(t *testing.T, files ...string) string {
	t.Helper()
	var packed bytes.Buffer
	compressor := gzip.NewWriter(&packed)
	archive := tar.NewWriter(compressor)
	for i, file := range files {
		headerErr := archive.WriteHeader(&tar.Header{Name: fmt.Sprintf("%d.xml", i), Mode: 0o600, Size: int64(len(file))})
		_, err := io.WriteString(archive, file)
		if err := errors.Join(headerErr, err); err != nil {
			t.Fatal(err)
		}
	}
	if err := errors.Join(archive.Close(), compressor.Close()); err != nil {
		t.Fatal(err)
	}
	if strings.Contains(packed.String(), clamdtest.Infected) {
		t.Fatal("the marker shows without unpacking")
	}
	return packed.String()
}

type readerFunc func([]byte) (int, error)

func (read readerFunc) Read(p []byte) (int, error) { return read(p) }

func endless(p []byte) (int, error) { return len(p), nil }

func TestVerdicts(t *testing.T) {
	const marker, found = clamdtest.Infected, clamdtest.Signature
	cases := []struct{ name, content, want string }{
		{"clean", "<eleve>Zoé</eleve>", ""},
		{"empty", "", ""},
		{"clean tar.gz", tarGz(t, "<a/>", filler(5000)), ""},
		{"marker", marker, found},
		{"marker across two chunks", filler(64<<10-10) + marker + filler(10), found},
		{"marker in a tar.gz", tarGz(t, "<a/>", filler(5000)+marker+filler(5000)), found},
		{"marker ending the largest stream", filler(clamdtest.StreamMaxLength-len(marker)) + marker, found},
	}
	overEachTransport(t, func(t *testing.T, scanner *clamd.Scanner) {
		var scans sync.WaitGroup
		for _, c := range cases {
			scans.Go(func() {
				if got, err := scanner.Scan(t.Context(), strings.NewReader(c.content)); got != c.want || err != nil {
					t.Errorf("%s: got %q, %v, want %q", c.name, got, err, c.want)
				}
			})
		}
		scans.Wait()
	})
}

func TestContentReadInAnyPiecesIsScannedWhole(t *testing.T) {
	overEachTransport(t, func(t *testing.T, scanner *clamd.Scanner) {
		idle := true
		idleOnce := readerFunc(func([]byte) (int, error) {
			if idle {
				idle = false
				return 0, nil
			}
			return 0, io.EOF
		})
		for name, content := range map[string]io.Reader{
			"a byte at a time":      iotest.OneByteReader(strings.NewReader(clamdtest.Infected)),
			"data with the end":     iotest.DataErrReader(strings.NewReader(clamdtest.Infected)),
			"a read of zero length": io.MultiReader(idleOnce, strings.NewReader(clamdtest.Infected)),
		} {
			if got, err := scanner.Scan(t.Context(), content); got != clamdtest.Signature || err != nil {
				t.Errorf("%s: got %q, %v", name, got, err)
			}
		}
	})
}

func TestStreamPastTheLimitIsTooLarge(t *testing.T) {
	overEachTransport(t, func(t *testing.T, scanner *clamd.Scanner) {
		// The refusal races with the client's writes, hence the repeats.
		for range 10 {
			for name, content := range map[string]io.Reader{
				"by one byte": strings.NewReader(filler(clamdtest.StreamMaxLength + 1)),
				"without end": readerFunc(endless),
			} {
				got, err := scanner.Scan(t.Context(), content)
				if got != "" || !errors.Is(err, clamd.ErrTooLarge) || !strings.Contains(err.Error(), "StreamMaxLength") {
					t.Fatalf("%s: got %q, %v", name, got, err)
				}
			}
		}
	})
}

func TestLimitAlertIsNotAVirus(t *testing.T) {
	archive := tarGz(t, filler(200<<10), strings.Repeat("y", 200<<10), strings.Repeat("z", 200<<10))
	for limit, value := range map[string]string{"MaxFileSize": "300K", "MaxScanSize": "300K", "MaxFiles": "2"} {
		t.Run(limit, func(t *testing.T) {
			got, err := scannerOf(t, clamdtest.Start(t, limit+" "+value)).Scan(t.Context(), strings.NewReader(archive))
			if got != "" || !errors.Is(err, clamd.ErrTooLarge) || !strings.Contains(err.Error(), limit) {
				t.Errorf("got %q, %v", got, err)
			}
		})
	}
}

// This is why operators must set AlertExceedsMax.
func TestWithoutAlertsClamdPassesWhatItSkipped(t *testing.T) {
	scanner := scannerOf(t, clamdtest.Start(t, "MaxFileSize 300K", "AlertExceedsMax no"))
	for size, want := range map[int]string{100 << 10: clamdtest.Signature, 400 << 10: ""} {
		archive := tarGz(t, clamdtest.Infected, filler(size))
		if got, err := scanner.Scan(t.Context(), strings.NewReader(archive)); got != want || err != nil {
			t.Errorf("%d bytes unpacked: got %q, %v, want %q", size, got, err, want)
		}
	}
}

func TestUnreadableContentIsNotClean(t *testing.T) {
	overEachTransport(t, func(t *testing.T, scanner *clamd.Scanner) {
		content := io.MultiReader(strings.NewReader("a clean start"), iotest.ErrReader(io.ErrUnexpectedEOF))
		if _, err := scanner.Scan(t.Context(), content); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("got %v", err)
		}
	})
}

func TestCancellationStopsAStream(t *testing.T) {
	overEachTransport(t, func(t *testing.T, scanner *clamd.Scanner) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		content := readerFunc(func([]byte) (int, error) {
			cancel()
			return 1, nil
		})
		if _, err := scanner.Scan(ctx, content); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		if err := scanner.Ping(t.Context()); err != nil {
			t.Errorf("after the cancelled scan: %v", err)
		}
	})
}

func TestStoppedDaemonIsAnErrorThatNamesIt(t *testing.T) {
	for name, start := range map[string]func(testing.TB, ...string) *clamdtest.Server{"unix": clamdtest.Start, "tcp": clamdtest.StartTCP} {
		var server *clamdtest.Server
		t.Run(name, func(t *testing.T) { server = start(t) })
		if server == nil {
			t.Skip("clamd was not started")
		}
		scanner := scannerOf(t, server)
		_, scanErr := scanner.Scan(t.Context(), strings.NewReader("clean"))
		for _, err := range []error{scanErr, scanner.Ping(t.Context())} {
			if err == nil || errors.Is(err, clamd.ErrTooLarge) || !strings.Contains(err.Error(), "clamd at "+server.Address) {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
}
