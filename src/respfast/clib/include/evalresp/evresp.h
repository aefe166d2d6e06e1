/* For programs that were written for evalresp 4. Those that name `struct response` must now say evalresp_response. */
#ifndef EVALRESP_EVRESP_H
#define EVALRESP_EVRESP_H

#include "public.h"

#define EVRESP_XML /* evresp and evresp_itp have the argument `xml` */

#endif
