package store

import "testing"

func TestWritesAndBatchesSurviveReopening(t *testing.T) {
	f := newFixture(t, addPerson("ana", "cn: Anaïs Lefèvre"))
	f.write(addPerson("bob"), addGroup("class", person("ana")))
	f.batch(addPerson("cyd"), addValues(group("class"), "member", person("cyd")), addGroup("school", group("class")))
	f.write(deleteEntry(person("bob")))
	for range 2 {
		f.wantFound("(objectClass=person)", person("ana"), person("cyd"))
		f.wantFound("(cn=*LEFÈV*)", person("ana"))
		f.wantFound("(cn~=anais lefevre)", person("ana"))
		f.wantFound("(&(uid=c*)(memberOf="+group("school")+"))", person("cyd"))
		f.wantFound("(createTimestamp>=20260101000003Z)", person("cyd"), group("school"))
		wantList(t, "cyd", f.answer(fullSight, "UID=Cyd, "+people, "sn", "memberOf", "createTimestamp", "creatorsName"),
			"sn: cyd", "memberOf: "+group("class"), "memberOf: "+group("school"),
			"creatorsName: "+admin, "createTimestamp: 20260101000003Z")
		if report := f.check(); report.Entries != 7 || report.ChangeSets != 4 || report.Generation != 1 {
			t.Errorf("report: %+v", report)
		}
		f.reopen()
	}
}
