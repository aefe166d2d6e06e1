# Run `make` in this folder, and then for example: ./response3 ../network.xml
RESPFAST ?= respfast
FC = gfortran

all: response3 response5 response_f

response3: response3.c
	$(CC) $(CFLAGS) $(shell $(RESPFAST) config --cflags) $< $(shell $(RESPFAST) config --libs) -o $@

response5: response5.c
	$(CC) $(CFLAGS) $(shell $(RESPFAST) config --cflags --api 5) $< $(shell $(RESPFAST) config --libs --api 5) -o $@

response_f: response.f90
	$(FC) $(FFLAGS) $< $(shell $(RESPFAST) config --libs) -o $@
