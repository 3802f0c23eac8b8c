FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/reliability \
    && /opt/reliability/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home reliability \
    && install --directory --owner reliability --group reliability --mode 700 /data
COPY --from=build /opt/reliability /opt/reliability
# Each worker has one core's work to do; more threads for NumPy only get in each other's way.
ENV PATH=/opt/reliability/bin:$PATH RELIABILITY_DATA_DIR=/data PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1
USER 10001
WORKDIR /home/reliability
VOLUME /data
EXPOSE 8000
CMD ["reliability-app", "serve", "--host", "0.0.0.0"]
