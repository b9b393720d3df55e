// Package browser holds the tests that go through the pages in Chromium.
package browser
