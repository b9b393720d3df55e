package feed

import (
	"fmt"
	"slices"
)

// AlertKind names a kind of fault in a feed. The names are configuration keys.
type AlertKind string

// The kinds of alert. The SDET's constraints are kinds too, as "CI-1" and so on.
const (
	AlertOlderFeed        AlertKind = "older-feed"
	AlertMassDeparture    AlertKind = "mass-departure"
	AlertSchoolEmptied    AlertKind = "school-emptied"
	AlertSecondSource     AlertKind = "second-source"
	AlertNotJoined        AlertKind = "not-joined"
	AlertKeyClash         AlertKind = "key-clash"
	AlertMissingCategory  AlertKind = "missing-category"
	AlertFileGap          AlertKind = "file-gap"
	AlertIgnoredFile      AlertKind = "ignored-file"
	AlertDeltaFirst       AlertKind = "delta-without-complete"
	AlertKnownKey         AlertKind = "add-of-known-key"
	AlertUnknownKey       AlertKind = "unknown-key"
	AlertRepeatedKey      AlertKind = "repeated-key"
	AlertUnknownAttribute AlertKind = "unknown-attribute"
	AlertInvalidValue     AlertKind = "invalid-value"
	AlertExtraValue       AlertKind = "extra-value"
	AlertMissingValue     AlertKind = "missing-value"
	AlertUAILetter        AlertKind = "uai-letter"
	AlertUnknownStructure AlertKind = "unknown-structure"
	AlertUnknownRelative  AlertKind = "unknown-relative"
	AlertUnknownClass     AlertKind = "unknown-class"
	AlertUnknownCode      AlertKind = "unknown-code"
	AlertUnlistedValue    AlertKind = "unlisted-value"
	AlertNoPupil          AlertKind = "relative-without-pupil"
	AlertNameClash        AlertKind = "name-clash"
	AlertLikelyDuplicate  AlertKind = "likely-duplicate"
	AlertSharedKey        AlertKind = "shared-key"
	AlertReusedKey        AlertKind = "reused-key"
)

// Level is what an alert does.
type Level string

// The levels of an alert.
const (
	Ignore Level = "ignore"
	Warn   Level = "warn"
	Stop   Level = "stop"
)

type alertTraits struct {
	kind    AlertKind
	level   Level
	meaning string
}

// alertKinds is in the order of a report.
var alertKinds = []alertTraits{
	{AlertOlderFeed, Stop, "the export is older than the last one of its stream"},
	{AlertSecondSource, Stop, "the export seems to be another source's, and its people would be made twice"},
	{AlertNotJoined, Stop, "people who were imported under other keys would be made twice"},
	{AlertKeyClash, Stop, "a key would merge two people or two schools; a series with keys of its own needs its own --source"},
	{AlertMassDeparture, Stop, "too many people of one category would leave"},
	{AlertSchoolEmptied, Stop, "a school would lose all its pupils, or pupils their school"},
	{AlertMissingCategory, Warn, "a category has no file, so none of it leaves"},
	{AlertFileGap, Warn, "a file is missing, so none of its category leaves"},
	{AlertIgnoredFile, Warn, "not an AAF file; left unread"},
	{AlertDeltaFirst, Warn, "a delta came before any complete export of its stream"},
	{AlertKnownKey, Warn, "an add of a known key; applied as a replacement"},
	{AlertUnknownKey, Warn, "a modify (applied as an add) or a delete of an unknown key"},
	{AlertRepeatedKey, Warn, "a key comes twice with different content; the last one is kept"},
	{AlertUnknownAttribute, Warn, "an attribute is unknown; left out"},
	{AlertInvalidValue, Warn, "a value does not fit its attribute; left out"},
	{AlertExtraValue, Warn, "several values where one is allowed; the first is kept"},
	{AlertMissingValue, Warn, "something that the SDET calls mandatory is missing"},
	{AlertUAILetter, Warn, "a UAI has the wrong form or check letter; kept as it is"},
	{AlertUnknownStructure, Warn, "a reference to an unknown structure; left out until it arrives"},
	{AlertUnknownRelative, Warn, "a reference to an unknown relative; left out until they arrive"},
	{AlertUnknownClass, Warn, "a teacher's class or group has no pupil and is not declared; left out"},
	{AlertUnknownCode, Warn, "a MEF or a subject is not in the feed's lists; the code is kept"},
	{AlertUnlistedValue, Warn, "a value is not in the list bound to its attribute; it is kept"},
	{AlertNoPupil, Warn, "no pupil names this relative, who gets no profile"},
	{AlertNameClash, Warn, "the usual name of an entry is taken; it gets another, for good"},
	{AlertLikelyDuplicate, Warn, "two keys seem to be one person"},
	{AlertSharedKey, Warn, "one key stands for different people or schools; they are taken as one"},
	{AlertReusedKey, Warn, "a key now seems to be someone else's, who gets the same account"},
	{"CI-1", Warn, "too many people have parental authority over a pupil"},
	{"CI-2", Warn, "nobody has parental authority over a minor"},
	{"CI-4", Warn, "a class has too many form teachers"},
	{"CI-5", Warn, "a form teacher teaches neither the class nor one of its groups"},
	{"CI-6", Warn, "a class has too many delegates"},
	{"CI-7", Warn, "a class delegate has no class"},
	{"CI-9", Warn, "a MEF comes under one that is not national"},
}

// CheckLevel judges one line of the operator's table of levels.
func CheckLevel(kind AlertKind, level Level) error {
	if !slices.ContainsFunc(alertKinds, func(t alertTraits) bool { return t.kind == kind }) {
		return fmt.Errorf("%q is not a kind of alert", kind)
	}
	if level != Ignore && level != Warn && level != Stop {
		return fmt.Errorf("the level of %s is ignore, warn or stop, not %q", kind, level)
	}
	if kind == AlertUnlistedValue && level == Stop {
		return fmt.Errorf("the level of %s is ignore or warn: a list that is out of date must not hold up a feed", kind)
	}
	return nil
}

// Alert is all the faults of one kind. Its examples give keys and places in the
// feed, and never a personal value, since reports are kept and mailed.
type Alert struct {
	Kind     AlertKind `json:"kind"`
	Level    Level     `json:"level"`
	Meaning  string    `json:"meaning"`
	Count    int       `json:"count"`
	Examples []string  `json:"examples"`
}

const maxExamples = 5

// alerts gathers the alerts of a run.
type alerts map[AlertKind]*Alert

func newAlerts(levels map[AlertKind]Level) alerts {
	all := alerts{}
	for _, t := range alertKinds {
		all[t.kind] = &Alert{Kind: t.kind, Level: t.level, Meaning: t.meaning}
		if level, isSet := levels[t.kind]; isSet {
			all[t.kind].Level = level
		}
	}
	return all
}

// raise calls example only when there is room for one.
func (a alerts) raise(kind AlertKind, count int, example func() string) {
	alert := a[kind]
	if alert.Count += count; len(alert.Examples) < maxExamples {
		if text := example(); !slices.Contains(alert.Examples, text) {
			alert.Examples = append(alert.Examples, text)
		}
	}
}

func (a alerts) note(kind AlertKind, example string) {
	a.raise(kind, 1, func() string { return example })
}

// listed returns the alerts that were raised and are not ignored.
func (a alerts) listed() []Alert {
	listed := []Alert{}
	for _, t := range alertKinds {
		if alert := a[t.kind]; alert.Count > 0 && alert.Level != Ignore {
			listed = append(listed, *alert)
		}
	}
	return listed
}

// firstStop returns an alert that stops the feed, or nil.
func (a alerts) firstStop() *Alert {
	for _, t := range alertKinds {
		if alert := a[t.kind]; alert.Count > 0 && alert.Level == Stop {
			return alert
		}
	}
	return nil
}
