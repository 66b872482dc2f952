package shards

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyASCIILettersAreUpperCased(t *testing.T) {
	assert.Equal(t, "`AZAZ{é\xff", string(appendUpper(nil, []byte("`azAZ{é\xff"))))
}
