package instance

import "context"

func (s *Server) keepAccounts(context.Context) {}
