FROM python:3.11-slim

WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY poolwise poolwise
COPY service service
COPY workers workers
COPY migrations migrations
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --create-home --uid 10001 poolwise

USER poolwise
WORKDIR /home/poolwise
ENV NUMBA_CACHE_DIR=/home/poolwise/.cache/numba
RUN python -c "from poolwise.warm_up import warm_up; warm_up()"

# Made by this user first, or the volume would belong to root.
RUN mkdir --mode 700 poolwise-data
VOLUME /home/poolwise/poolwise-data

EXPOSE 8000
CMD ["poolwise", "serve", "--host", "0.0.0.0"]
