package ldapserver_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/result"
)

func TestARequestPastItsSizeIsRefusedFromItsHeader(t *testing.T) {
	t.Parallel()
	s := serve(t, func(s *setup) { s.Limits.AnonymousRequestBytes, s.Limits.RequestBytes = 1000, 5000 })
	bystander := s.admin()
	ofSize := func(size int) string {
		padded := func(length int) string { return envelope(7, read("", strings.Repeat("x", length))) }
		return padded(size - len(padded(500)) + 500)
	}
	signedOut := s.admin()
	signedOut.ok(bind("", ""))
	for c, limit := range map[*client]int{s.anonymous(): 1000, signedOut: 1000, s.admin(): 5000} {
		c.write(ofSize(limit))
		same(t, c.await(7).code, result.Success)
		c.write(ofSize(limit + 1)[:4])
		c.awaitNotice(result.ProtocolError, fmt.Sprintf("limit of %d bytes", limit))
	}
	bystander.ok(read(bob))
}

func TestARequestPastALimitOfShapeIsRefusedAlone(t *testing.T) {
	t.Parallel()
	c := serve(t, func(s *setup) { s.Limits.FilterDepth, s.Limits.FilterTerms = 5, 20 }).admin()
	nested := func(depth int) string {
		return strings.Repeat("(&", depth-1) + "(uid=bob)" + strings.Repeat(")", depth-1)
	}
	wide := func(terms int) string { return "(|" + strings.Repeat("(uid=bob)", terms-1) + ")" }
	names := func(count int) []string { return slices.Repeat([]string{"cn"}, count) }
	keys := []string{"cn", "sn", "l", "st", "ou", "o", "uid", "mail", "title"}
	for limit, ask := range map[string]func(past int) *reply{
		"depth":           func(past int) *reply { return c.do(find(nested(5 + past))) },
		"terms":           func(past int) *reply { return c.do(find(wide(20 + past))) },
		"asserted depth":  func(past int) *reply { return c.do(read(bob), asserting(nested(5+past))) },
		"attributes":      func(past int) *reply { return c.do(read(bob, names(2000+past)...)) },
		"attributes read": func(past int) *reply { return c.do(modify(eve), critical(oidPreRead, list(0x30, names(2000+past)))) },
		"controls": func(past int) *reply {
			return c.do(read(bob), slices.Repeat([]control{nonCritical("1.2.3", "")}, 32+past)...)
		},
	} {
		if within, past := ask(0), ask(1); within.code != result.Success || past.code != result.AdminLimitExceeded || !strings.Contains(past.text, "the limit is") {
			t.Errorf("%s: %+v within the limit, %+v past it", limit, within, past)
		}
	}
	c.ok(read(bob), sorted(keys[:8]...))
	code, _ := c.expect(result.UnavailableCriticalExtension, read(bob), sorted(keys...)).sortResult(t)
	same(t, code, result.AdminLimitExceeded)
}

func TestTheWorkOfOneWriteIsBounded(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	var changes, tags []entry.Modification
	// Work that grew as the square of these would outlast the client's patience.
	for i := range 20_000 {
		changes = append(changes, adding("description", fmt.Sprint(i)))
	}
	c.ok(modify(eve, changes...))
	same(t, len(c.get(eve, "description")), 20_002)

	for i := range 1025 {
		tags = append(tags, adding(fmt.Sprint("description;lang-x", i), "x"))
	}
	c.expect(result.AdminLimitExceeded, modify(zoe, tags...))
	c.expect(result.AdminLimitExceeded, modify(zoe, tags[:1020]...))

	c.ok(add("cn=counter,"+groups, class("posixGroup"), attribute("gidNumber", "1")))
	c.expect(result.ConstraintViolation, modify("cn=counter,"+groups, incrementing("gidNumber", strings.Repeat("9", 101))))
	c.ok(modify("cn=counter,"+groups, incrementing("gidNumber", strings.Repeat("9", 100))))
	sameList(t, c.get("cn=counter,"+groups, "gidNumber"), "1"+strings.Repeat("0", 100))
}

func TestLanguageTagsLeaveRoomForTheSchema(t *testing.T) {
	t.Parallel()
	c := serve(t).admin()
	tagged := func(name string) (changes []entry.Modification) {
		for i := range 700 {
			changes = append(changes, adding(fmt.Sprint(name, ";lang-x", i), "x"))
		}
		return changes
	}
	c.ok(modify(bob, tagged("description")...))
	c.ok(modify(zoe, tagged("l")...))
	c.expect(result.AdminLimitExceeded, modify(eve, tagged("st")...))
	c.ok(modify(eve, append(tagged("l"), adding("carLicense", "AB-123"))...))
}

func TestARenameMovesABoundedSubtree(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.addCrowd(10_001, 0)
	s.admin().expect(result.AdminLimitExceeded, rename(crowdBase, "ou=moved", true, ""))
}

func TestOperationsInFlightAreLimitedByConnection(t *testing.T) {
	t.Parallel()
	s := serve(t, func(s *setup) { s.Limits.Operations = 2 })
	c, release := s.admin(), s.holdWrites()
	first, second := c.send(describeEve), c.send(modify(zoe, adding("description", "x")))
	same(t, c.expect(result.Busy, read(bob)).text, "this connection has its 2 operations in flight")
	s.admin().ok(read(bob))
	release()
	same(t, c.await(first).code, result.Success)
	same(t, c.await(second).code, result.Success)
	c.ok(read(bob))
}

func TestAPlaceInFlightIsFreeOnceAnswered(t *testing.T) {
	t.Parallel()
	c := serve(t, func(s *setup) { s.Limits.Operations = 1 }).admin()
	for range 300 {
		c.write(envelope(5, remove(ghost)))
		same(t, c.await(5).code, result.NoSuchObject)
	}
}

func TestConnectionsAreLimitedByAddressAndInAll(t *testing.T) {
	t.Parallel()
	s := serve(t, func(s *setup) { s.Limits.ConnectionsPerAddress, s.Limits.Connections = 2, 3 })
	elsewhere := s.listen(false, "192.0.2.7")
	admitted := func(address string) *client {
		c := dial(t, address)
		c.ok(read(""))
		return c
	}
	first, second := admitted(s.plain), admitted(s.plain)
	s.anonymous().awaitNotice(result.Busy, "this address has its 2 connections")
	third := admitted(elsewhere)
	dial(t, elsewhere).awaitNotice(result.Busy, "the server has its 3 connections")
	second.ok(read(""))
	third.ok(read(""))

	first.send(unbind)
	eventually(t, "the place is free", func() bool {
		c := s.anonymous()
		id := c.send(read("", "1.1"))
		return c.receive() == nil && len(c.reply(id).entries) == 1
	})
}

func TestAPersonsListingIsLimited(t *testing.T) {
	t.Parallel()
	s := serve(t, func(s *setup) { s.directory.PersonSizeLimit = 3 })
	names := s.addCrowd(4, 0)
	c := s.anonymous()
	c.ok(bind(bob, bobPassword))
	same(t, len(c.expect(result.SizeLimitExceeded, crowd.request()).entries), 3)
	cookie := c.ok(crowd.request(), paged(2, "")).cookie(t)
	same(t, len(c.expect(result.SizeLimitExceeded, crowd.request(), paged(2, cookie)).entries), 1)
	sameList(t, s.admin().ok(crowd.request()).names(), names...)
}

func TestAWriteWaitsForAFeedOnlySoLong(t *testing.T) {
	t.Parallel()
	s := serve(t, func(s *setup) { s.directory.FeedWait = 50 * time.Millisecond })
	c, release := s.admin(), s.holdWrites()
	c.expect(result.Busy, describeEve)
	c.ok(modify(zoe, adding("ENTPersonSuspendu", "TRUE")))
	release()
	c.ok(describeEve)
}

func TestATimeLimitEndsAListingWithItsCode(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.addHeavyCrowd()
	c, limited := s.admin(), crowd
	limited.timeLimit = 1
	id := c.stall(limited)
	time.Sleep(1100 * time.Millisecond)
	if answer := c.await(id); answer.code != result.TimeLimitExceeded || len(answer.entries) == heavyCrowd {
		t.Errorf("result %d after %d entries", answer.code, len(answer.entries))
	}
	limited.timeLimit = 3600
	same(t, len(c.ok(limited.request()).entries), heavyCrowd)
}

func TestIdleTimeCountsFromTheLastAnswer(t *testing.T) {
	t.Parallel()
	const idle = 3 * time.Second
	s := serve(t, func(s *setup) { s.Limits.Idle = idle })
	release := s.holdWrites()
	silent, waiting := s.anonymous(), s.anonymous()
	waiting.write(envelope(1, bind(adminDN, directorytest.AdminPassword)) + envelope(2, describeEve))
	silent.awaitNotice(result.AdminLimitExceeded, "silent")
	time.Sleep(idle / 3)
	released := time.Now()
	release()
	same(t, waiting.await(2).code, result.Success)
	waiting.awaitNotice(result.AdminLimitExceeded, "silent")
	if lasted := time.Since(released); lasted < idle {
		t.Errorf("closed %v after the answer", lasted)
	}
}

func TestAClientThatStopsHalfwayIsCutOff(t *testing.T) {
	t.Parallel()
	s := serve(t, func(s *setup) { s.Limits.Write = 3 * time.Second })
	s.addHeavyCrowd()
	bystander, sender, reader := s.admin(), s.anonymous(), s.admin()
	sender.write(envelope(1, whoAmI)[:10])
	listing := reader.stall(crowd)
	bystander.ok(describeEve)
	sender.awaitNotice(result.AdminLimitExceeded, "silent")
	eventually(t, "the server gives up", func() bool { return s.log.holds("stopped reading") })
	reader.awaitClose()
	same(t, reader.reply(listing).done, false)
	bystander.ok(read(bob))
}

type slowReader struct{ io.Reader }

func (r slowReader) Read(buffer []byte) (int, error) {
	time.Sleep(40 * time.Millisecond)
	return r.Reader.Read(buffer[:min(len(buffer), 32<<10)])
}

func TestOneLargeEntryMayOutlastTheWriteTimeOut(t *testing.T) {
	t.Parallel()
	s := serve(t, func(s *setup) { s.Limits.Write = 3 * time.Second })
	const size = 4 << 20
	s.addCrowd(1, size-1)
	c := s.admin()
	check(t, c.socket.(*net.TCPConn).SetReadBuffer(128<<10))
	c.reader = bufio.NewReader(slowReader{c.socket})
	same(t, len(c.get(crowdMember(0), "description")[0]), size)
}

// The last two read the stacks of all goroutines, so they run alone.

func TestAClientThatStopsReadingHoldsNoTransaction(t *testing.T) {
	s := serve(t)
	s.addHeavyCrowd()
	c := s.admin()
	listing := c.stall(crowd)
	var blocked string
	eventually(t, "the listing waits on its socket", func() bool {
		blocked = strings.Join(goroutinesIn("(*connection).write"), "")
		return strings.Contains(blocked, "IO wait") && strings.Contains(blocked, "(*Directory).Search")
	})
	if strings.Contains(blocked, "annuaire/internal/store") {
		t.Errorf("it waits within the store:\n%s", blocked)
	}

	// A write shows in the rest of the listing; a feed, which comes whole, does not.
	s.admin().ok(modify(crowdMember(heavyCrowd-1), adding("l", "Brest")))
	s.feed(unit("ou=late,"+crowdBase, "late"))
	answer := c.await(listing)
	same(t, len(answer.entries), heavyCrowd)
	sameList(t, answer.values("l"), "Brest")
}

func TestAClientThatSendsWithoutReadingPilesNothingUp(t *testing.T) {
	const limit, requests = 4, 1000
	s := serve(t, func(s *setup) { s.Limits.Operations = limit })
	s.addHeavyCrowd()
	c := s.admin()
	c.stall(crowd)
	eventually(t, "the listing waits on its socket", func() bool {
		return strings.Contains(strings.Join(goroutinesIn("(*connection).write"), ""), "IO wait")
	})
	for range requests {
		c.send(remove(ghost))
	}
	running := func() int { return len(goroutinesIn("(*operation).run")) }
	eventually(t, "the requests have been read", func() bool { return running() >= limit })
	time.Sleep(200 * time.Millisecond)
	// One more may be writing its result, and the reading goroutine its refusal.
	if count := running(); count > limit+2 {
		t.Errorf("%d goroutines run for one connection", count)
	}
	s.admin().ok(describeEve)
	for id := c.lastID - requests + 1; id <= c.lastID; id++ {
		if code := c.await(id).code; code != result.NoSuchObject && code != result.Busy {
			t.Fatalf("message %d: result %d", id, code)
		}
	}
}
