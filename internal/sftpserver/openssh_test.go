package sftpserver

import (
	"bytes"
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"annuaire/internal/testenv"
)

// remote is the account, as OpenSSH's clients name it.
const remote = user + "@127.0.0.1"

// openSSH runs OpenSSH's clients in a folder, with an RSA key of 2048 bits.
type openSSH struct {
	*site
	dir string
}

func newOpenSSH(t *testing.T) openSSH {
	o := openSSH{newSite(t), t.TempDir()}
	keygen := exec.Command(testenv.Program(t, "ssh-keygen"), "-q", "-t", "rsa", "-b", "2048", "-N", "", "-f", o.local("key"))
	must(t, keygen.Run())
	key, _, _, _, err := ssh.ParseAuthorizedKey(o.read("key.pub"))
	must(t, err)
	o.edit(user, func(a *Account) { a.Keys = []ssh.PublicKey{key} })
	o.write("known_hosts", []byte(knownhosts.Line([]string{o.address}, o.hostKey.PublicKey())+"\n"))
	return o
}

func (o openSSH) local(name string) string { return filepath.Join(o.dir, name) }

func (o openSSH) write(name string, content []byte) {
	must(o.t, os.WriteFile(o.local(name), content, 0o644))
}

func (o openSSH) read(name string) []byte {
	content, err := os.ReadFile(o.local(name))
	must(o.t, err)
	return content
}

func (o openSSH) command(program string, arguments ...string) *exec.Cmd {
	_, port, _ := net.SplitHostPort(o.address)
	all := []string{"-F", "none", "-i", "key"}
	for _, option := range []string{
		"Port=" + port, "BatchMode=yes", "IdentitiesOnly=yes", "IdentityAgent=none", "UserKnownHostsFile=known_hosts", "StrictHostKeyChecking=yes",
	} {
		all = append(all, "-o", option)
	}
	ctx, cancel := context.WithTimeout(o.t.Context(), 30*time.Second)
	o.t.Cleanup(cancel)
	command := exec.CommandContext(ctx, testenv.Program(o.t, program), append(all, arguments...)...)
	command.Dir = o.dir
	return command
}

func (o openSSH) sftp(lines ...string) *exec.Cmd {
	command := o.command("sftp", "-b", "-", remote)
	command.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
	return command
}

// want runs a command, and checks its success and its output.
func (o openSSH) want(succeeds bool, command *exec.Cmd, texts ...string) {
	o.t.Helper()
	output, err := command.CombinedOutput()
	if succeeds != (err == nil) || bytes.Contains(output, []byte(o.root)) {
		o.t.Errorf("got %v:\n%s", err, output)
	}
	for _, text := range texts {
		if !bytes.Contains(output, []byte(text)) {
			o.t.Errorf("%q is not in:\n%s", text, output)
		}
	}
}

func TestOpenSSHDepositsListsAndFetches(t *testing.T) {
	o := newOpenSSH(t)
	content := noise(300_000)
	o.write("archive", content)
	must(t, os.Chtimes(o.local("archive"), longAgo, longAgo))
	o.want(true, o.sftp("ls -1", "cd "+inbox, "put -p archive", "put archive .part", "rename .part second", "ls -l", "get archive back", "rm second"),
		"ENTRANT_PC\nERREUR_PC\nMIGRATION_IDO\nTEMP_PC\n", " 300000 ", " second\n")
	o.wantFiles(inbox, "archive")
	o.wantContent(inbox+"/archive", content)
	o.wantJustArrived(inbox + "/archive")
	if !bytes.Equal(o.read("back"), content) {
		t.Error("the file came back changed")
	}
	o.awaitLog(`msg="SFTP sign-in"`)

	o.write("shorter", []byte("new"))
	o.want(true, o.command("scp", "-s", "shorter", remote+":"+inbox+"/archive"))
	o.wantContent(inbox+"/archive", []byte("new"))
}

func TestOpenSSHIsToldWhyARequestIsRefused(t *testing.T) {
	o := newOpenSSH(t)
	o.store(foreign+"/secret", []byte("theirs"))
	o.store(inbox+"/own", []byte("start"))
	o.write("file", []byte("start and end"))
	o.write("large", noise(2*quotaBytes))
	for line, text := range map[string]string{
		"ls " + foreign:                            "not found",
		"get " + foreign + "/secret":               "not found",
		"put file " + foreign + "/file":            "No such file",
		"put file " + work:                         errReadOnly.Error(),
		"put large " + inbox:                       overQuota,
		"reput file " + inbox + "/own":             errAppend.Error(),
		"mkdir " + inbox + "/sub":                  errFixedFolders.Error(),
		"ln " + inbox + "/own " + inbox + "/hard":  errNoLinks.Error(),
		"symlink ../MEN099 " + inbox + "/symbolic": errNoLinks.Error(),
	} {
		o.want(false, o.sftp(line), text)
	}
	o.wantFiles(inbox, "own")
	o.wantContent(inbox+"/own", []byte("start"))
	o.wantFiles(foreign, "secret")
	o.wantFiles(work)
}

func TestOpenSSHGetsNothingButSFTP(t *testing.T) {
	o := newOpenSSH(t)
	o.want(false, o.command("ssh", "-T", remote), "shell request failed")
	o.want(false, o.command("ssh", "-tt", remote), "PTY allocation request failed")
	o.want(false, o.command("ssh", remote, "echo hunter2"), "exec request failed")
	o.want(false, o.command("ssh", "-s", remote, "netconf"), "subsystem request failed")
	o.want(false, o.command("ssh", "-W", o.address, remote), "administratively prohibited: "+onlySFTP)
	for _, listen := range []string{"127.0.0.1:0", o.local("far")} {
		o.want(false, o.command("ssh", "-N", "-o", "ExitOnForwardFailure=yes", "-R", listen+":"+o.address, remote), "remote port forwarding failed")
	}

	forwarder := o.command("ssh", "-N", "-L", "./near:"+o.address, remote)
	must(t, forwarder.Start())
	defer func() { _, _ = forwarder.Process.Kill(), forwarder.Wait() }()
	var socket net.Conn
	eventually(t, "ssh listens", func() bool {
		socket, _ = net.Dial("unix", o.local("near"))
		return socket != nil
	})
	if n, _ := socket.Read(make([]byte, 1)); n > 0 {
		t.Error("the connection was forwarded")
	}
	must(t, socket.Close())
	if log := o.logged(); strings.Count(log, "request=direct-tcpip") != 2 || strings.Contains(log, "hunter2") {
		t.Errorf("the log is:\n%s", log)
	}
}

// startSlowUpload returns once part of a file has reached the server.
func (o openSSH) startSlowUpload() *exec.Cmd {
	o.write("archive", noise(quotaBytes))
	command := o.command("sftp", "-l", "400", "-b", "-", remote)
	command.Stdin = strings.NewReader("put archive " + inbox + "\n")
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	must(o.t, command.Start())
	eventually(o.t, "the upload starts", func() bool {
		for _, name := range o.files("private/staging") {
			if info, err := os.Stat(filepath.Join(o.staging, name)); err == nil && info.Size() > 0 {
				return true
			}
		}
		return false
	})
	return command
}

func TestAKilledOpenSSHLeavesNothing(t *testing.T) {
	o := newOpenSSH(t)
	upload := o.startSlowUpload()
	must(t, syscall.Kill(-upload.Process.Pid, syscall.SIGKILL))
	wantText(t, upload.Wait(), "killed")
	eventually(t, "staging is empty", func() bool { return len(o.files("private/staging")) == 0 })
	o.wantFiles(inbox)
}

func TestARevokedKeyStopsOpenSSH(t *testing.T) {
	o := newOpenSSH(t)
	upload := o.startSlowUpload()
	o.edit(user, func(a *Account) { a.Keys = nil })
	if err := upload.Wait(); err == nil {
		t.Error("the upload went through")
	}
	o.awaitLog(errRevoked.Error())
	o.wantFiles(inbox)
	o.want(false, o.sftp("ls"), "Permission denied (publickey)")
}
