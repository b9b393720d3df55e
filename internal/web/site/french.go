package site

import (
	"fmt"
	"strings"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// Number groups digits by three.
func Number(n int) string { return message.NewPrinter(language.French).Sprintf("%d", n) }

// Count puts a number before the singular, which French keeps for 0, or the plural.
func Count(n int, singular, plural string) string {
	if n < 2 {
		return Number(n) + "\u00a0" + singular
	}
	return Number(n) + "\u00a0" + plural
}

var months = strings.Fields("janvier février mars avril mai juin juillet août septembre octobre novembre décembre")

// Day writes a time's local date.
func Day(moment time.Time) string {
	year, month, day := moment.Local().Date()
	if day == 1 {
		return fmt.Sprintf("1er %s %d", months[month-1], year)
	}
	return fmt.Sprintf("%d %s %d", day, months[month-1], year)
}

// Moment writes a local date and time.
func Moment(moment time.Time) string {
	hour, minute, _ := moment.Local().Clock()
	return fmt.Sprintf("%s à %d\u00a0h\u00a0%02d", Day(moment), hour, minute)
}
