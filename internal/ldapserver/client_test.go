package ldapserver_test

import (
	"bufio"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/ber"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

// patience only bounds a test that has already failed.
const patience = 90 * time.Second

// client does what libraries hide: it pipelines, abandons, stops reading and
// sends what is malformed.
type client struct {
	t      *testing.T
	socket net.Conn
	reader *bufio.Reader
	lastID int
	// replies gathers the messages received, by ID.
	replies map[int]*reply
}

// reply is all that answers one request.
type reply struct {
	entries       []*entry.Entry
	done          bool
	code          result.Code
	matched, text string
	oid, value    string
	controls      map[string]string
}

func dial(t *testing.T, address string) *client {
	t.Helper()
	socket, err := net.Dial("tcp", address)
	check(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	return &client{t: t, socket: socket, reader: bufio.NewReader(socket), replies: map[int]*reply{}}
}

func (c *client) handshake(config *tls.Config) *client {
	c.t.Helper()
	secured := tls.Client(c.socket, config)
	check(c.t, secured.Handshake())
	c.socket, c.reader = secured, bufio.NewReader(secured)
	return c
}

func (c *client) write(data string) {
	c.t.Helper()
	check(c.t, c.socket.SetWriteDeadline(time.Now().Add(patience)))
	_, err := io.WriteString(c.socket, data)
	check(c.t, err)
}

func (c *client) send(r request, controls ...control) (id int) {
	c.t.Helper()
	c.lastID++
	c.write(envelope(c.lastID, r, controls...))
	return c.lastID
}

func (c *client) reply(id int) *reply {
	if c.replies[id] == nil {
		c.replies[id] = &reply{controls: map[string]string{}}
	}
	return c.replies[id]
}

// receive files one message under its ID.
func (c *client) receive() error {
	c.t.Helper()
	_ = c.socket.SetReadDeadline(time.Now().Add(patience))
	header, err := ber.Header{Size: ber.MinHeaderSize}, ber.ErrTruncated
	for errors.Is(err, ber.ErrTruncated) {
		var start []byte
		if start, err = c.reader.Peek(header.Size); err != nil {
			return err
		}
		header, err = ber.ParseHeader(start)
	}
	check(c.t, err)
	message := make([]byte, header.Size+header.Length)
	if _, err := io.ReadFull(c.reader, message); err != nil {
		return err
	}
	r := ber.NewReader(string(message))
	r.Enter(0x30)
	answer := c.reply(int(r.Int(0x02)))
	if answer.done {
		c.t.Fatal("a message follows the result of its request")
	}
	if r.Peek() == 0x64 {
		answer.entries = append(answer.entries, decodeEntry(&r))
	} else {
		answer.decodeResult(&r)
	}
	check(c.t, r.Err())
	return nil
}

func decodeEntry(r *ber.Reader) *entry.Entry {
	r.Enter(0x64)
	e := &entry.Entry{DN: r.String(0x04)}
	for r.Enter(0x30); r.More(); {
		outer := r.Enter(0x30)
		a := entry.Attribute{Name: r.String(0x04)}
		for r.Enter(0x31); r.More(); {
			a.Values = append(a.Values, r.String(0x04))
		}
		r.Leave(outer)
		e.Attributes = append(e.Attributes, a)
	}
	return e
}

func (a *reply) decodeResult(r *ber.Reader) {
	message := r.Enter(r.Peek())
	a.done, a.code, a.matched, a.text = true, result.Code(r.Int(0x0a)), r.String(0x04), r.String(0x04)
	a.oid, _ = r.Optional(0x8a)
	a.value, _ = r.Optional(0x8b)
	if r.Leave(message); !r.More() {
		return
	}
	for r.Enter(0xa0); r.More(); {
		outer := r.Enter(0x30)
		oid := r.String(0x04)
		r.Optional(0x01)
		a.controls[oid], _ = r.Optional(0x04)
		r.Leave(outer)
	}
}

func (c *client) await(id int) *reply {
	c.t.Helper()
	answer := c.reply(id)
	for !answer.done {
		if err := c.receive(); err != nil {
			c.t.Fatalf("waiting for message %d: %v; notice %+v", id, err, c.replies[0])
		}
	}
	delete(c.replies, id)
	return answer
}

func (c *client) do(r request, controls ...control) *reply {
	c.t.Helper()
	return c.await(c.send(r, controls...))
}

func (c *client) expect(code result.Code, r request, controls ...control) *reply {
	c.t.Helper()
	answer := c.do(r, controls...)
	if answer.code != code {
		c.t.Fatalf("%.400s: result %d (%s), want %d", r.text, answer.code, answer.text, code)
	}
	return answer
}

func (c *client) ok(r request, controls ...control) *reply {
	c.t.Helper()
	return c.expect(result.Success, r, controls...)
}

// get returns the values of one attribute of an entry, sorted.
func (c *client) get(name, attribute string) []string {
	c.t.Helper()
	return c.ok(read(name, attribute)).values(attribute)
}

// awaitClose reads until the server closes.
func (c *client) awaitClose() {
	c.t.Helper()
	for {
		if err := c.receive(); errors.Is(err, os.ErrDeadlineExceeded) {
			c.t.Fatal("the server keeps the connection open")
		} else if err != nil {
			return
		}
	}
}

// awaitNotice requires a Notice of Disconnection, then the end of the connection.
func (c *client) awaitNotice(code result.Code, text string) {
	c.t.Helper()
	c.awaitClose()
	if notice := c.reply(0); notice.oid != oidNotice || notice.code != code || !strings.Contains(notice.text, text) {
		c.t.Fatalf("notice %+v, want code %d and %q", notice, code, text)
	}
}

// pages lists to the end, and returns the entries with the number of pages.
func (c *client) pages(size int, cookie string, r request, controls ...control) (all *reply, count int) {
	c.t.Helper()
	for all = new(reply); count == 0 || cookie != ""; count++ {
		page := c.ok(r, append(controls, paged(size, cookie))...)
		if cookie = page.cookie(c.t); len(page.entries) > size || cookie != "" && len(page.entries) < size {
			c.t.Fatalf("a page of size %d has %d entries", size, len(page.entries))
		}
		all.entries = append(all.entries, page.entries...)
	}
	return all, count
}

func (a *reply) cookie(t *testing.T) string {
	t.Helper()
	r := ber.NewReader(a.controls[oidPaged])
	r.Enter(0x30)
	r.Int(0x02)
	cookie := r.String(0x04)
	check(t, r.Err())
	return cookie
}

// order returns the DNs as they came.
func (a *reply) order() (names []string) {
	for _, e := range a.entries {
		names = append(names, e.DN)
	}
	return names
}

func (a *reply) names() []string { return slices.Sorted(slices.Values(a.order())) }

// column returns the first value of an attribute in each entry.
func (a *reply) column(attribute string) (values []string) {
	for _, e := range a.entries {
		values = append(values, e.First(attribute))
	}
	return values
}

func (a *reply) values(attribute string) (values []string) {
	for _, e := range a.entries {
		values = append(values, e.Get(attribute)...)
	}
	slices.Sort(values)
	return values
}

// types returns the attribute descriptions of all entries, sorted.
func (a *reply) types() (names []string) {
	for _, e := range a.entries {
		for _, attribute := range e.Attributes {
			names = append(names, attribute.Name)
		}
	}
	slices.Sort(names)
	return names
}
