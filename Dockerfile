FROM python:3.11.7-slim-bookworm

ENV PYTHONUNBUFFERED=1 \
    SPILLOVER_HOME=/data

WORKDIR /app
COPY requirements.txt ./
RUN pip install --no-cache-dir --requirement requirements.txt

COPY app.py cli.py ./
COPY assets assets
COPY components components
COPY engine engine
COPY jobs jobs
COPY pages pages
COPY server server
RUN python -m compileall -q . \
    && useradd --uid 10001 --create-home spillover \
    && install --directory --owner spillover --mode 0700 /data

USER 10001
VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-m", "server.probe", "8050"]

ENTRYPOINT ["python", "cli.py"]
CMD ["--host", "0.0.0.0", "--port", "8050", "--no-browser"]
