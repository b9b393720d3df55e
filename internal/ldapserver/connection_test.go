package ldapserver_test

import (
	"context"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/result"
)

var describeEve = modify(eve, adding("description", "three"))

func TestAnAbandonedListingStopsWithoutAResult(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.addHeavyCrowd()
	c := s.admin()
	id := c.stall(crowd)
	c.send(abandon(id))
	// Requests are read in order, so once this write shows, the Abandon has been seen.
	c.send(describeEve)
	other := s.admin()
	eventually(t, "the write is made", func() bool { return len(other.get(eve, "description")) == 3 })
	c.ok(bind("", "")) // this waits for whatever is in flight
	if listing := c.reply(id); listing.done || len(listing.entries) == heavyCrowd {
		t.Errorf("the listing went on, to %d entries", len(listing.entries))
	}
}

func TestAnAbandonedWriteIsNotMade(t *testing.T) {
	t.Parallel()
	s := serve(t)
	c, release := s.admin(), s.holdWrites()
	id := c.send(describeEve)
	c.send(abandon(id))
	c.ok(bind(adminDN, directorytest.AdminPassword))
	release()
	same(t, len(c.get(eve, "description")), 2)
	same(t, c.reply(id).done, false)
}

func TestAnAbandonWithNoEffectGetsNoAnswer(t *testing.T) {
	t.Parallel()
	s := serve(t)
	c, release := s.admin(), s.holdWrites()
	id := c.send(describeEve)
	c.send(abandon(999))
	c.send(abandon(id), critical("1.2.3.4", ""))
	c.ok(read(""))
	release()
	same(t, c.await(id).code, result.Success)
	same(t, len(c.replies), 0)
}

func TestOperationsOvertakeOneThatWaits(t *testing.T) {
	t.Parallel()
	s := serve(t)
	c, release := s.admin(), s.holdWrites()
	waiting := c.send(describeEve)
	sameList(t, c.ok(read(bob)).names(), bob)
	c.expect(result.CompareTrue, compare(groupA, "member", bob))

	c.write(envelope(waiting, whoAmI))
	same(t, c.await(waiting).code, result.ProtocolError) // its ID is in use
	release()
	same(t, c.await(waiting).code, result.Success)
	c.write(envelope(waiting, whoAmI))
	same(t, c.await(waiting).value, "dn:"+adminDN)
}

func TestListingsAndWritesInFlightDoNotMix(t *testing.T) {
	t.Parallel()
	s := serve(t)
	names := s.addCrowd(1500, 100)
	for _, c := range []*client{s.admin(), dial(t, s.secure).handshake(s.clientTLS)} {
		c.ok(bind(adminDN, directorytest.AdminPassword))
		var listings, writes []int
		for i := range 8 {
			listings = append(listings, c.send(crowd.request()))
			writes = append(writes, c.send(modify(names[i], replacing("l", fmt.Sprint(c.socket.LocalAddr())))))
		}
		for i := range listings {
			sameList(t, c.await(listings[i]).order(), names...)
			same(t, c.await(writes[i]).code, result.Success)
		}
	}
}

func TestABindWaitsForWhatIsInFlightThenChangesTheRights(t *testing.T) {
	t.Parallel()
	s := serve(t)
	c, release := s.admin(), s.holdWrites()
	before, signIn, after := c.send(describeEve), c.send(bind(bob, bobPassword)), c.send(modify(zoe, replacing("description", "x")))
	release()
	same(t, c.await(signIn).code, result.Success)
	same(t, c.reply(before).done, true)
	same(t, c.await(before).code, result.Success)
	same(t, c.await(after).code, result.InsufficientAccessRights)
}

func TestAnyFailedBindSignsOut(t *testing.T) {
	t.Parallel()
	c := serve(t).anonymous()
	for code, r := range map[result.Code]request{
		result.InvalidCredentials:     bind(bob, "wrong"),
		result.UnwillingToPerform:     bind(bob, ""),
		result.AuthMethodNotSupported: bindSASL("PLAIN", "\x00bob\x00x"),
		result.ProtocolError:          {element(0x60, integer(300), octets(""), element(0x80)), "bind in version 300"},
	} {
		c.ok(bind(adminDN, directorytest.AdminPassword))
		c.ok(read(bob))
		c.expect(code, r)
		c.expect(result.InsufficientAccessRights, read(bob))
	}
}

func TestUnbindEndsEverythingInSilence(t *testing.T) {
	t.Parallel()
	s := serve(t)
	c, release := s.admin(), s.holdWrites()
	c.send(describeEve)
	c.send(unbind, critical("1.2.3.4", ""))
	c.awaitClose()
	release()
	same(t, len(c.replies), 0)
	same(t, len(s.admin().get(eve, "description")), 2)
}

func TestAClientThatClosesItsHalfStillGetsItsAnswers(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.addHeavyCrowd()
	c := s.admin()
	id := c.send(crowd.request())
	check(t, c.socket.(*net.TCPConn).CloseWrite())
	same(t, len(c.await(id).entries), heavyCrowd)
	c.awaitClose()
}

func TestWhatCannotBeAnsweredGetsANoticeOfDisconnection(t *testing.T) {
	t.Parallel()
	s := serve(t)
	bystander := s.admin()
	for data, cause := range map[string]string{
		"GET / HTTP/1.1\r\n\r\n":                                  "not an LDAP message",
		"\x16\x03\x01\x00\x05hello":                               "use StartTLS or the LDAPS port",
		"\x30\x80\x02\x01\x01\x42\x00\x00\x00":                    "indefinite",
		envelope(0, whoAmI):                                       "message ID",
		envelope(1, request{encoded: element(0x61, choice(0))}):   "not a request",
		envelope(1, request{encoded: element(0x63, octets(bob))}): "missing",
	} {
		c := s.anonymous()
		c.write(data)
		c.awaitNotice(result.ProtocolError, cause)
	}
	bystander.ok(read(bob))
	same(t, s.log.holds("bad request"), true)
	same(t, s.log.holds("bob"), false)
}

func TestAPanicCostsOneConnection(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.addHeavyCrowd()
	bystander, writer, signer := s.admin(), s.admin(), s.anonymous()
	bystander.ok(modify(bob, adding("ENTPersonDateFinValidite", "29990101000000Z")))
	listing := writer.stall(crowd)

	// Both read the clock: a write beside the reading goroutine, a Bind within it.
	s.clockPanics.Store(true)
	writer.send(describeEve)
	eventually(t, "the panic is logged", func() bool { return s.log.holds("panic") })
	signer.send(bind(bob, bobPassword))
	writer.awaitClose()
	signer.awaitClose()
	s.clockPanics.Store(false)

	same(t, writer.reply(listing).done, false)
	same(t, len(signer.replies), 0)
	same(t, s.log.holds(bobPassword), false)
	bystander.ok(describeEve)
	s.anonymous().ok(bind(bob, bobPassword))
}

func TestShutdownLetsOperationsEnd(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.addHeavyCrowd()
	idle, lister, writer, release := s.admin(), s.admin(), s.admin(), s.holdWrites()
	listing, write := lister.stall(crowd), writer.send(describeEve)
	writer.ok(read(""))

	ended := make(chan struct{})
	go func() {
		s.server.Shutdown(context.Background())
		close(ended)
	}()
	idle.awaitNotice(result.Unavailable, "shutting down")
	same(t, len(lister.await(listing).entries), heavyCrowd)
	lister.awaitNotice(result.Unavailable, "shutting down")
	select {
	case <-ended:
		t.Error("Shutdown has not waited for the write")
	default:
	}
	release()
	same(t, writer.await(write).code, result.Success)
	writer.awaitNotice(result.Unavailable, "shutting down")
	<-ended
}

func TestShutdownCutsOffWhatOutlastsIt(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.addHeavyCrowd()
	c, _ := s.admin(), s.holdWrites()
	dial(t, s.secure) // it never starts its handshake
	write := c.send(describeEve)
	listing := c.stall(crowd)
	ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
	defer cancel()
	s.server.Shutdown(ctx)
	c.awaitClose()
	same(t, c.reply(listing).done || c.reply(write).done, false)
}

// The race detector and TestMain judge this one, with the final count.
func TestClientsThatVanishAtAnyPointLeaveNothing(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.addCrowd(1500, 100)
	s.admin().ok(add("cn=counter,"+groups, class("posixGroup"), attribute("gidNumber", "0")))
	script := strings.Join([]string{
		envelope(1, bind(adminDN, directorytest.AdminPassword)), envelope(2, crowd.request()), envelope(3, describeEve),
		envelope(4, crowd.request(), sorted("st"), paged(100, "")), envelope(5, abandon(2)), envelope(6, startTLS),
		envelope(7, bind("", "")), envelope(8, remove(eve)), envelope(9, unbind),
	}, "")
	var vanishing sync.WaitGroup
	counter := s.admin()
	const clients = 30
	for i := range clients {
		c := s.anonymous()
		c.write(script[:len(script)*(i+1)/clients])
		vanishing.Go(func() {
			time.Sleep(time.Duration(i%5) * 5 * time.Millisecond)
			_ = c.socket.Close()
		})
		counter.send(modify("cn=counter,"+groups, incrementing("gidNumber", "1")))
	}
	vanishing.Wait()
	counter.ok(bind(adminDN, directorytest.AdminPassword))
	sameList(t, counter.get("cn=counter,"+groups, "gidNumber"), fmt.Sprint(clients))
	s.server.Shutdown(context.Background())
}
