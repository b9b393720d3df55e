package sftpserver

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/crypto/ssh"

	"annuaire/internal/gar/delivery"
	"annuaire/internal/sftpclient"
)

func TestNewEmptiesStagingAndNothingElse(t *testing.T) {
	top := t.TempDir()
	root, staging := filepath.Join(top, "root"), filepath.Join(top, "staging")
	for _, folder := range []string{root, staging} {
		must(t, os.Mkdir(folder, 0o700))
		must(t, os.WriteFile(filepath.Join(folder, "file"), nil, 0o600))
	}
	start := func(staging string) error {
		_, err := New(Options{Root: root, Staging: staging, HostKey: newKey(t), Account: func(string) (*Account, error) { return nil, nil }})
		return err
	}
	wantText(t, start(root), "cannot be the root")
	wantText(t, start(top), `holds the folder "root"`)
	wantText(t, start(""), "needs a root, a staging folder")
	must(t, start(staging))
	if left, _ := filepath.Glob(top + "/*/*"); len(left) != 1 || left[0] != filepath.Join(root, "file") {
		t.Errorf("left: %q", left)
	}
}

func TestAHostKeyIsMadeOnceAndKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "keys", "host")
	made, err := LoadHostKey(path)
	must(t, err)
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 || made.PublicKey().Type() != ssh.KeyAlgoED25519 {
		t.Errorf("got %v, %v, of type %s", info, err, made.PublicKey().Type())
	}
	must(t, os.WriteFile(path+".pub", ssh.MarshalAuthorizedKey(newKey(t).PublicKey()), 0o600))
	_, err = LoadHostKey(path)
	must(t, err)
	if public, err := os.ReadFile(path + ".pub"); !bytes.Equal(public, ssh.MarshalAuthorizedKey(made.PublicKey())) {
		t.Errorf("the public file holds %q, %v", public, err)
	}

	must(t, os.WriteFile(path, []byte("damaged"), 0o600))
	_, err = LoadHostKey(path)
	wantText(t, err, path+": not a private key")
	if content, _ := os.ReadFile(path); string(content) != "damaged" {
		t.Error("the damaged key was replaced")
	}
}

func TestOurExporterDeliversAndFindsAnArchive(t *testing.T) {
	s := newSite(t)
	parcel := delivery.Parcel{Dir: t.TempDir()}
	must(t, parcel.Name.UnmarshalText([]byte("MEN014_GAR_Delta_20250902_020000_2D.tar.gz")))
	archive, checksum, keyFile := parcel.Name.Archive(), parcel.Name.Checksum(), filepath.Join(t.TempDir(), "key")
	key, err := LoadHostKey(keyFile)
	must(t, err)
	s.edit(user, func(a *Account) { a.Keys = []ssh.PublicKey{key.PublicKey()} })
	gar := &delivery.Server{Ident: "MEN014", Inbox: "ENTRANT_PC", SFTP: sftpclient.Options{
		Address: sftpclient.Address{User: user, Server: s.address, Path: "."}, KeyFile: keyFile, HostKey: ssh.FingerprintSHA256(s.hostKey.PublicKey()),
	}}
	must(t, os.WriteFile(filepath.Join(parcel.Dir, checksum), []byte("a checksum"), 0o600))
	must(t, os.WriteFile(filepath.Join(parcel.Dir, archive), noise(2*quotaBytes), 0o600))
	wantText(t, gar.Send(t.Context(), parcel), overQuota)
	s.wantFiles(inbox)

	s.store(inbox+"/."+archive+".part", []byte("left by a cut"))
	must(t, os.WriteFile(filepath.Join(parcel.Dir, archive), noise(500_000), 0o600))
	must(t, gar.Send(t.Context(), parcel))
	s.wantFiles(inbox, checksum, archive)
	s.wantContent(inbox+"/"+archive, noise(500_000))
	survey, err := gar.Survey(t.Context())
	must(t, err)
	if _, found := survey.Find(parcel.Name); !found {
		t.Errorf("the archive is not in %+v", survey)
	}
}
